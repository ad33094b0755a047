bifex_add_folder()
bifex_bundle(bundled_claims.inc data/claims/*.claims NAME)
