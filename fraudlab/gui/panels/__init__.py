"""The panels of the default view. Each builds its widgets, shows the desk and emits intent."""
