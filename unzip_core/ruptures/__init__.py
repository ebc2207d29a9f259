"""From the forces at which a bond breaks to its lifetime and its barrier. Start with `fitting`."""
