package store

import (
	"errors"
	"fmt"
)

// ErrWrongType is returned when a key holds another type than the one asked for.
var ErrWrongType = errors.New("the key holds another type of value")

// DatabaseError is the cause of a load's failure when the dump uses a database that the store lacks.
type DatabaseError struct {
	DB        int // the dump's
	Databases int // the store's
}

func (e *DatabaseError) Error() string {
	return fmt.Sprintf("it is in database %d, and there are only %d databases", e.DB, e.Databases)
}
