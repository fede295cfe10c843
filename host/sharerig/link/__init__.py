"""The host's end of the wire: frames, the message table and the session. Internal to Sharerig."""
