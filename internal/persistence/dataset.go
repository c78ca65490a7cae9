package persistence

import (
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// A Dataset is what has been loaded and is not yet in service.
type Dataset struct {
	Keys      *store.Loader
	Version   rdb.Version       // the newest of the dumps', or 0 if there was none
	Aux       map[string]string // nil unless there was exactly one dump
	Libraries [][]byte
	Scripts   [][]byte
	ModuleAux []rdb.ModuleAux
	Commands  []Command // to run once the keys are in place
	Mappings  []*Mapping

	// Expired has the keys that were dropped because their time had passed, if the dump has a
	// replication history and they are few. Replicas that resume from it must be told to delete them.
	Expired []Key
	// Altered says that the data differs from the dump's in more than Expired.
	Altered bool
	// Lossy says that something was left out which the user may yet want, so the original must be kept.
	Lossy bool
}

// A Key is a name in a database.
type Key struct {
	DB   int
	Name []byte
}

// A Command is one that Valkey has put among a dump's keys.
type Command struct {
	DB   int
	Args [][]byte
}

// Close unmaps the dataset's files. Nothing may read its keys afterwards.
func (d *Dataset) Close() {
	for _, m := range d.Mappings {
		m.Close()
	}
}
