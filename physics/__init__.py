"""A deck as plain numbers, its diffusivity, and the material laws."""
