"""Files that users type or save: rig files, plans and tables."""
