package command

import "github.com/thaw/thaw/internal/store"

// localKeys has the keys that a writable replica's own clients have changed and that may have an
// expiry. The primary knows nothing of that, so the replica must delete them itself.
type localKeys struct {
	keys  map[dbKey]struct{}
	added int // since the last look
}

// note follows a change to a key on a replica. The key belongs to whoever changed it last.
func (l *localKeys) note(by *Client, db int, key []byte) {
	switch {
	case !by.replays:
		if l.keys == nil {
			l.keys = map[dbKey]struct{}{}
		}
		l.keys[dbKey{db, string(key)}] = struct{}{}
		l.added++
	case len(l.keys) > 0:
		delete(l.keys, dbKey{db, string(key)})
	}
}

// expireLocalKeys looks at a sample, which grows with the rate of writes so that it keeps up.
func (e *Engine) expireLocalKeys() {
	l := &e.repl.localKeys
	if len(l.keys) == 0 || e.pauses.any != pauseNone || e.checkMapping() != nil {
		return
	}
	defer e.store.SetExpiryMode(e.store.ExpiryMode())
	e.store.SetExpiryMode(store.DeleteExpired)
	budget := 1000 + min(l.added, 20_000)
	l.added = 0
	for key := range l.keys {
		if found, _ := e.store.DB(key.db).Peek([]byte(key.key)); found.ExpiresAt == 0 {
			delete(l.keys, key)
		}
		if budget--; budget == 0 {
			break
		}
	}
	e.sendEffects(false)
}
