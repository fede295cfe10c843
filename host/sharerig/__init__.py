"""Host tools for test rigs with an oscillating potato-digger share."""
