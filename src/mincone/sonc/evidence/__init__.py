"""What speaks against a higher bound: low points, and curves that fall for ever."""
