package command

import (
	"bytes"
	"errors"

	"github.com/thaw/thaw/internal/store"
)

// A sortPattern names, for each element, a string or a hash's field: "weight_*" or "user_*->age".
type sortPattern struct {
	itself         bool // the pattern is "#"
	varies         bool // it has a star
	prefix, suffix []byte
	field          []byte
	key            []byte // a buffer
}

func parseSortPattern(text []byte) *sortPattern {
	p := &sortPattern{itself: string(text) == "#"}
	p.prefix, p.suffix, p.varies = bytes.Cut(text, []byte("*"))
	if suffix, field, _ := bytes.Cut(p.suffix, []byte("->")); len(field) > 0 {
		p.suffix, p.field = suffix, field
	}
	return p
}

// lookUp is the pattern's own, within a budget: patterns can name one large value any number of times.
func (r *sortRequest) lookUp(db *store.DB, p *sortPattern, element []byte) (value []byte, found bool, err error) {
	const budget, overhead = 1 << 30, 32
	value, found, err = p.lookUp(db, element)
	if r.fetched += int64(len(value)) + overhead; r.fetched > budget {
		err = replyError("ERR the patterns of SORT fetch more than 1 GB")
	}
	return value, found, err
}

// lookUp returns a value that is valid until the next look-up. A key of another type counts as missing.
func (p *sortPattern) lookUp(db *store.DB, element []byte) (value []byte, found bool, err error) {
	if p.itself {
		return element, true, nil
	}
	if !p.varies {
		return nil, false, nil
	}
	p.key = append(append(append(p.key[:0], p.prefix...), element...), p.suffix...)
	if p.field == nil {
		value, found, err = db.String(p.key)
	} else {
		var hash *store.Hash
		if hash, err = db.Hash(p.key); err == nil {
			value, found = hash.Get(p.field)
		}
	}
	if errors.Is(err, store.ErrWrongType) {
		err = nil
	}
	return value, found, err
}
