"""A user's file or frame, typed once, as the arrays that the core needs."""
