"""The block and its index: `split` says where blocks lie, and `block` builds one."""
