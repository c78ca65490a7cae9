package store

func setKind() kind { return kind{} }
