"""A portfolio's bars and the moments inside them: lined up from its members', and scored."""
