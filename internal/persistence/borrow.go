package persistence

import (
	"errors"
	"fmt"
	"os"
)

// borrowFile maps a large dump for just as long as it takes to copy it into memory, or returns nil.
//
// Getting fresh memory from the system costs more than indexing a dump does, most of all in a
// virtual machine. So the server indexes the file, begins to answer from its own pages, and copies them
// meanwhile. A lease makes that as safe as reading: whoever opens the file to write to it, as cp
// does, is held up until the copy is complete. Without a lease the dump is simply read.
func borrowFile(file *os.File, name string) *Mapping {
	const worthBorrowing = 32 << 20
	if info, err := file.Stat(); err != nil || info.Size() < worthBorrowing || file == os.Stdin || !startsLikeDump(file) || !takeLease(file) {
		return nil
	}
	info, err := file.Stat() // it cannot change from here on
	if err != nil {
		return nil
	}
	m, _ := mapFile(file, name, info)
	if m != nil {
		m.borrowed = true
	}
	return m
}

// startsLikeDump is false for a compressed dump.
func startsLikeDump(file *os.File) bool {
	var magic [5]byte
	_, _ = file.ReadAt(magic[:], 0) // what cannot be read is no dump
	return string(magic[:]) == "REDIS" || string(magic[:]) == "VALKE"
}

// Borrowed reports whether the mapping is to be copied into memory and then closed.
func (m *Mapping) Borrowed() bool { return m.borrowed }

// Wanted reports whether another process is waiting to write to a borrowed file.
func (m *Mapping) Wanted() bool { return !holdsLease(m.file) }

// CopyBlock returns a copy of a block that lies in one of the mappings. It is for one goroutine.
func CopyBlock(mappings []*Mapping, block []byte) ([]byte, error) {
	for _, m := range mappings {
		if offset, inside := offsetIn(m.bytes, block); inside {
			return m.copyBlock(offset, len(block))
		}
	}
	return nil, errors.New("a block of the dump is not where it was mapped")
}

func (m *Mapping) copyBlock(offset, size int) ([]byte, error) {
	// The mapped pages stop counting as ours before the new ones start to, and again after
	// clients have had the time to touch them.
	const behind = 8 << 20
	forgetPages(m.bytes, max(offset-behind, 0), offset+size)
	// Not on huge pages: clearing one can take many milliseconds, and holds up every thread that needs memory.
	own := make([]byte, size)
	if _, err := m.file.ReadAt(own, int64(offset)); err != nil {
		return nil, errors.Join(m.Check(), fmt.Errorf("cannot read %s: %w", m.name, err))
	}
	return own, m.Check()
}
