import { ApiError, forgetToken, hasToken, signIn, tokenEvents } from "../server/api.js";
import { openForm } from "./dialog.js";
import { textField } from "./fields.js";

export function offerSignIn(signOut) {
  let dialog;

  function ask() {
    if (dialog?.open) return;
    forgetToken();
    signOut.hidden = true;
    dialog = openForm({
      title: "Sign in",
      intro:
        "This server wants its token, or its read-only token. It is kept until this tab closes.",
      fields: [textField("token", "Token", { type: "password", required: true, isWide: true })],
      action: "Sign in",
      mayCancel: false,
      submit: ({ token }) => signIn(token).catch(explain),
    });
    dialog.addEventListener("close", () => hasToken() || ask());
  }

  signOut.hidden = !hasToken();
  signOut.onclick = () => {
    forgetToken();
    location.reload(); // Leaves no figure behind.
  };
  tokenEvents.addEventListener("refused", ask);
  tokenEvents.addEventListener("changed", () => (signOut.hidden = false));
}

function explain(error) {
  throw error.status === 401 ? new ApiError("that token was not accepted", 401, "token") : error;
}
