package store

func listKind() kind { return kind{} }
