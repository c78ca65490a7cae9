package acl

import (
	"slices"
	"time"
)

// A Log remembers recent refusals, newest first. The zero value is empty.
type Log struct {
	entries []*Entry // oldest first, so that adding is cheap
	nextID  int64
	counts  [DeniedChannel + 1]int64
}

// An Entry is a refusal, or several alike that came close together.
type Entry struct {
	Denial
	Context    string // toplevel, multi or lua
	User       string
	ClientInfo string

	ID               int64
	Count            int64
	Created, Updated time.Time
}

// Add records a refusal, and keeps at most limit entries.
func (l *Log) Add(e Entry, now time.Time, limit int) {
	const (
		window = time.Minute
		recent = 10
		// longest keeps a client from filling memory with huge names.
		longest = 4096
	)
	l.counts[e.Reason]++
	for _, text := range []*string{&e.Object, &e.User} {
		if len(*text) > longest {
			*text = (*text)[:longest] + "..."
		}
	}
	e.ID, e.Count, e.Created, e.Updated = l.nextID, 1, now, now
	for i := len(l.entries) - 1; i >= max(0, len(l.entries)-recent); i-- {
		old := l.entries[i]
		if old.Denial == e.Denial && old.Context == e.Context && old.User == e.User && now.Sub(old.Updated) <= window {
			e.ID, e.Count, e.Created = old.ID, old.Count+1, old.Created
			l.entries = slices.Delete(l.entries, i, i+1)
			break
		}
	}
	l.nextID = max(l.nextID, e.ID+1)
	l.entries = append(l.entries, &e)
	l.entries = l.entries[max(0, len(l.entries)-limit):]
}

// Newest returns up to n entries, newest first.
func (l *Log) Newest(n int) []*Entry {
	newest := slices.Clone(l.entries[max(0, len(l.entries)-n):])
	slices.Reverse(newest)
	return newest
}

// Reset forgets the entries.
func (l *Log) Reset() { l.entries = nil }

// Count returns how many refusals have had this reason.
func (l *Log) Count(reason Reason) int64 { return l.counts[reason] }
