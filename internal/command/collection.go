package command

import (
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/rdb"
)

// clampRange turns inclusive indexes, which count from the end if negative, into those
// of n elements from one up to another. If there are none, both are zero.
func clampRange(start, stop int64, n int) (from, to int) {
	if start < 0 {
		start = max(start+int64(n), 0)
	}
	if stop < 0 {
		stop += int64(n)
	}
	if stop = min(stop, int64(n)-1); start > stop {
		return 0, 0
	}
	return int(start), int(stop) + 1
}

// changedCollection is Changed for a collection that has so many elements left, and is gone if none.
func (c *Call) changedCollection(key []byte, class config.Events, event string, left int) {
	if c.Changed(key, class, event); left == 0 {
		c.Notify(key, config.EventGeneric, "del")
	}
}

// changedElements is changedCollection for a change to n elements, which may be none. The save rules count each.
func (c *Call) changedElements(key []byte, class config.Events, event string, n, left int) {
	if n > 0 {
		c.Dirtied(n - 1)
		c.changedCollection(key, class, event, left)
	}
}

// storeResult has save replace a key of any type by a collection of n elements or, if there are none, deletes the key.
func (c *Call) storeResult(key []byte, t rdb.Type, n int, class config.Events, event string, save func()) {
	if n == 0 {
		c.deleteKey(key)
		return
	}
	old, existed := c.DB.Peek(key)
	if save(); existed {
		c.overwrote(c.DB, key, old.Type, t)
	}
	c.Changed(key, class, event)
}
