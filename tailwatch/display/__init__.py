"""Tables and lines for the terminal. Text from users is never read as markup."""
