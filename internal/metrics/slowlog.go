package metrics

import (
	"fmt"
	"iter"
	"slices"
	"time"
)

// An entry keeps only the start of a long command, so that the log stays small.
const (
	maxSlowArgs    = 32
	maxSlowArgSize = 128
)

// SlowEntry is one command that took long.
type SlowEntry struct {
	ID            int64
	At            time.Time
	Took          time.Duration
	Args          []string
	Address, Name string // of the client
}

// SlowLog keeps the latest slow commands. The zero value is empty.
type SlowLog struct {
	entries []SlowEntry // oldest first
	nextID  int64
}

// Add gives entry its ID and an abridged copy of args, and keeps at most limit entries.
func (l *SlowLog) Add(entry SlowEntry, args [][]byte, limit int) {
	entry.ID, entry.Args = l.nextID, abridge(args)
	l.nextID++
	l.entries = append(l.entries, entry)
	if excess := len(l.entries) - limit; excess > 0 {
		clear(l.entries[:excess])
		l.entries = l.entries[excess:]
	}
}

func abridge(args [][]byte) []string {
	kept := make([]string, min(len(args), maxSlowArgs))
	for i := range kept {
		switch arg := args[i]; {
		case i == maxSlowArgs-1 && len(args) > maxSlowArgs:
			kept[i] = fmt.Sprintf("... (%d more arguments)", len(args)-i)
		case len(arg) > maxSlowArgSize:
			kept[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:maxSlowArgSize], len(arg)-maxSlowArgSize)
		default:
			kept[i] = string(arg)
		}
	}
	return kept
}

// Len returns the number of entries.
func (l *SlowLog) Len() int { return len(l.entries) }

// Latest yields the newest n entries, newest first.
func (l *SlowLog) Latest(n int) iter.Seq2[int, SlowEntry] {
	return slices.Backward(l.entries[len(l.entries)-n:])
}

// Reset drops the entries. IDs go on from where they were.
func (l *SlowLog) Reset() { l.entries = nil }
