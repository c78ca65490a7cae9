package command

import (
	"bytes"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

// prefetchState is reused from batch to batch.
type prefetchState struct {
	names  [][]byte
	scores []float64
}

// prefetchKeys overlaps the cache misses of a batch: those of its keys or, if it begins and ends
// with one key, of that key's members. It guesses which arguments those are, and a wrong guess does no harm.
func (e *Engine) prefetchKeys(db *store.DB, batch []resp.Command) {
	const mostCommands, longestName = 256, 1024
	batch = batch[:min(len(batch), mostCommands)]
	first, last := batch[0].Args, batch[len(batch)-1].Args
	// Finding the key reads its record, which in a mapped dump only a command may do.
	oneKey := len(first) > 2 && len(last) > 2 && bytes.Equal(first[1], last[1]) && !e.persistence.mapped()
	at, scored := 1, oneKey && is(first[0], "zadd")
	switch {
	case scored || oneKey && is(first[0], "zincrby"):
		at = len(first) - 1
	case oneKey:
		at = 2
	}
	names, scores := e.prefetch.names[:0], e.prefetch.scores[:0]
	for i := range batch {
		if args := batch[i].Args; len(args) > at && len(args[at]) < longestName {
			if names = append(names, args[at]); scored && len(args[at-1]) < longestName {
				score, _ := parseFloat(args[at-1])
				scores = append(scores, score)
			}
		}
	}
	if oneKey {
		db.PrefetchMembers(first[1], names, scores)
	} else {
		db.Prefetch(names)
	}
	clear(names)
	e.prefetch = prefetchState{names, scores}
}
