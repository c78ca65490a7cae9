package store

func sortedSetKind() kind { return kind{} }
