"""The widgets that edit the settings. Start with `sidebar`; `widgets` has its parts."""
