return is_member(args.id) and {} or record(args.id)
