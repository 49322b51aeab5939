"""The one exception that reaches a user as a plain message."""


class UserError(Exception):
    """Something the user can mend. The message names the cause and the fix."""
