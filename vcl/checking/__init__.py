"""Is this input usable, and is this vcl as it was shipped?"""
