"""The engine at work on a workspace. The window and the commands both come through here."""
