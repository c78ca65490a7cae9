package persistence

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime/debug"
	"slices"

	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// An Image is all that a dump holds, as it was at one moment. Saves, rewrites of the append-only
// file and full syncs each write one. It can be written once, and must be closed. Its methods
// take the server's lock themselves, unless its snapshot was opened without one.
type Image struct {
	Keys      *store.Snapshot // nil for none
	Libraries [][]byte
	ModuleAux []rdb.ModuleAux
	Aux       map[string]string
	Options   store.WriteOptions
	Mappings  []*Mapping // that the keys may lie in
}

// Close lets go of the snapshot.
func (im *Image) Close() {
	if im.Keys != nil {
		im.Keys.Close()
	}
}

// Version returns preferred if that holds the image, and otherwise the oldest version after it
// that does. With exact, only preferred will do. The error names what cannot be held.
func (im *Image) Version(preferred rdb.Version, exact bool) (version rdb.Version, err error) {
	var needs rdb.Needs
	if len(im.Libraries) > 0 {
		needs |= rdb.NeedsFunctions
	}
	if len(im.ModuleAux) > 0 {
		needs |= rdb.NeedsModuleAux
	}
	if !preferred.Meets(needs) {
		if exact {
			return 0, im.writeHead(rdb.NewWriter(io.Discard, preferred), true)
		}
		preferred = needs.OldestVersion(preferred)
	}
	if im.Keys == nil {
		return preferred, nil
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer im.survive(&err)
	return im.Keys.Version(preferred, exact)
}

// Write writes the image as a dump.
func (im *Image) Write(dst io.Writer, version rdb.Version) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer im.survive(&err)
	w := rdb.NewWriter(dst, version)
	if err := im.writeHead(w, false); err != nil {
		return err
	}
	if im.Keys != nil {
		if err := im.Keys.Write(w, im.Options); err != nil {
			return err
		}
	}
	if err := im.writeModuleAux(w, true); err != nil {
		return err
	}
	// Without its end, a dump of bytes that have changed underneath is one that nobody loads.
	if err := CheckAll(im.Mappings); err != nil {
		return err
	}
	return w.Close()
}

// writeHead writes what comes before the keys and, with tail, what comes after them too.
func (im *Image) writeHead(w *rdb.Writer, tail bool) error {
	for _, name := range slices.Sorted(maps.Keys(im.Aux)) {
		if err := w.WriteAux(name, im.Aux[name]); err != nil {
			return err
		}
	}
	if err := im.writeModuleAux(w, false); err != nil {
		return err
	}
	for _, library := range im.Libraries {
		if err := w.WriteFunction(library); err != nil {
			return err
		}
	}
	if tail {
		return im.writeModuleAux(w, true)
	}
	return nil
}

func (im *Image) writeModuleAux(w *rdb.Writer, afterKeys bool) error {
	for _, record := range im.ModuleAux {
		if record.AfterKeys == afterKeys {
			if err := w.WriteModuleAux(record); err != nil {
				return err
			}
		}
	}
	return nil
}

// survive makes an error of a panic, which is how a mapped file that has been cut short shows itself.
func (im *Image) survive(err *error) {
	if cause := recover(); cause != nil {
		if *err = CheckAll(im.Mappings); *err == nil {
			*err = fmt.Errorf("internal error in a snapshot: %v", cause)
		}
	}
}

// CheckAll returns an error if any of the mapped files has changed.
func CheckAll(mappings []*Mapping) (err error) {
	for _, m := range mappings {
		err = errors.Join(err, m.Check())
	}
	return err
}

// A Format says which version of dump the settings ask for.
type Format struct {
	Version  rdb.Version
	Exact    bool // fail rather than take a newer version
	Checksum bool
}

// SavedVersion returns the version in which to save data that was loaded from the given one, or from none.
func SavedVersion(loaded rdb.Version) rdb.Version {
	const oldest, usual = 9, 11 // Redis 5's, and that of Redis 7.2 and Valkey 8
	if loaded == 0 {
		return usual
	}
	return max(loaded, oldest).NearestWritable()
}
