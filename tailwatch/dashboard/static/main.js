import { alertsView } from "./alerts/view.js";
import { watchServer } from "./frame.js";
import { overviewView } from "./overview/view.js";
import { startRouter } from "./router.js";
import { seriesView } from "./series/view.js";
import { subscriptionsView } from "./subscriptions/view.js";
import { offerSignIn } from "./ui/sign-in.js";
import { offerThemes } from "./ui/theme.js";
import { workersView } from "./workers/view.js";

offerThemes(document.getElementById("theme"));
offerSignIn(document.getElementById("sign-out"));
watchServer();
startRouter(document.querySelector("main"), {
  "/": overviewView,
  "/series": seriesView,
  "/alerts": alertsView,
  "/subscriptions": subscriptionsView,
  "/workers": workersView,
});
