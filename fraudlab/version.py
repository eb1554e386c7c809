VERSION = "0.3.0"
"""Each release raises it. Its middle number is never below the workspace format's."""
