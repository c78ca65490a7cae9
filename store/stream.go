package store

func streamKind() kind { return kind{} }
