"""Ideas that several methodologies have in common."""

EEX_METHODOLOGY = "EEX Index Description"
