package store

func hashKind() kind { return kind{} }
