"""The stages of `report`: open a result, measure and judge its samples, rank, draw, and render."""
