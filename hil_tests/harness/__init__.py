"""What the scenarios share. Labs get their fixtures from `sharerig.testing` instead."""
