return record(args.id)
