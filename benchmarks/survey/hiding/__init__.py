"""Problems that try to hide something small, brief or stiff from the solver."""
