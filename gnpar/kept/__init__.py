"""A model that is kept, edited in place, and solved again from where it was."""
