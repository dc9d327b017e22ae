"""What a visitor sets: the sidebar's controls and the widgets that they are made of."""
