"""The controller. It knows no chip: a board is handed to it."""
