"""Translates between calibkit and spotpy's setup classes."""
