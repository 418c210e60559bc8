"""Evidence beside the zoster counts: studies of people exposed to chickenpox, and published rates."""
