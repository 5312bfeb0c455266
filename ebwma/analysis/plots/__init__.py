"""An analysis in pictures."""
