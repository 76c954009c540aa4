"""The page kit: layout, the picture, the tabs, and what the browser may ask for."""
