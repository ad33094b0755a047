bifex_add_folder()
