"""An open agricultural sector model of the EU."""
