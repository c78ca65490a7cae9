package command

import (
	"math"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

// latestFieldExpiry is the last Unix millisecond that Redis lets a command give to a field.
const latestFieldExpiry = 1<<46 - 1

// latestStoredFieldExpiry is the last that a dump of Redis's can hold.
const latestStoredFieldExpiry = 1<<48 - 1

// What the commands on fields' expiries answer for each field.
const (
	fieldMissing   = -2
	fieldPersists  = -1
	fieldUnchanged = 0
	fieldChanged   = 1
	fieldRemoved   = 2
)

const errFieldCount replyError = "ERR Number of fields must be a positive integer"

// parseFieldExpiry returns a Unix millisecond, which is never zero since that stands for no expiry.
func (f timeForm) parseFieldExpiry(c *Call, arg []byte) (int64, error) {
	n, err := parseInt(arg)
	switch origin, unit := f.scale(c); {
	case err != nil:
		return 0, err
	case n < 0:
		return 0, replyError("ERR invalid expire time, must be >= 0")
	case f == atMillisecond && c.Client.replays: // Valkey has no limit
		return min(max(n, 1), latestStoredFieldExpiry), nil
	case n > (latestFieldExpiry-origin)/unit:
		return 0, errorf("ERR invalid expire time in '%s' command", c.spec.Name)
	default:
		return max(origin+n*unit, 1), nil
	}
}

// parseFields parses "FIELDS count name...".
func parseFields(args [][]byte, badCount error) ([][]byte, error) {
	if len(args) < 2 || !is(args[0], "fields") {
		return nil, replyError("ERR Mandatory argument FIELDS is missing or not at the right position")
	}
	count, err := parseIntIn(args[1], 1, math.MaxInt64, badCount)
	if err == nil && count != int64(len(args)-2) {
		err = replyError("ERR The `numfields` parameter must match the number of arguments")
	}
	return args[2:], err
}

// openFields opens the hash of a command whose arguments are "key FIELDS count name...".
func (c *Call) openFields(open func(key []byte) (*store.Hash, error)) (hash *store.Hash, names [][]byte, err error) {
	if hash, err = open(c.Args[1]); err == nil {
		names, err = parseFields(c.Args[2:], errFieldCount)
	}
	if err == nil {
		hash.RemoveExpired(names)
	}
	return hash, names, err
}

// reportFields serves HTTL and its kin.
func (f timeForm) reportFields(c *Call) error {
	hash, names, err := c.openFields(c.DB.Hash)
	if err != nil {
		return err
	}
	origin, unit := f.scale(c)
	c.Reply.Array(len(names))
	for _, name := range names {
		switch _, expiresAt, found := hash.Field(name); {
		case found && expiresAt == 0:
			c.Reply.Int(fieldPersists)
		case !found || expiresAt <= c.Now():
			c.Reply.Int(fieldMissing)
		default:
			c.Reply.Int((expiresAt - origin + unit - 1) / unit)
		}
	}
	return nil
}

// expireFields serves HEXPIRE and its kin.
func (f timeForm) expireFields(c *Call) error {
	hash, err := c.DB.EditHash(c.Args[1])
	if err != nil {
		return err
	}
	expiresAt, err := f.parseFieldExpiry(c, c.Args[2])
	if err != nil {
		return err
	}
	rest := c.Args[3:]
	var when expiryCondition
	for len(rest) > 0 && when.add(rest[0]) {
		if rest = rest[1:]; !c.Client.replays { // a Valkey primary may send several
			break
		}
	}
	names, err := parseFields(rest, replyError("ERR Parameter `numFields` should be greater than 0"))
	if err != nil {
		return err
	}
	hash.RemoveExpired(names)
	var changed [][]byte
	c.Reply.Array(len(names))
	for _, name := range names {
		switch _, old, found := hash.Field(name); {
		case !found:
			c.Reply.Int(fieldMissing)
		case !when.allows(old, expiresAt):
			c.Reply.Int(fieldUnchanged)
		default:
			c.Reply.Int(c.retimeField(hash, name, expiresAt))
			changed = append(changed, name)
		}
	}
	c.retimedFields(hash, changed, expiresAt)
	return nil
}

func hpersist(c *Call) error {
	hash, names, err := c.openFields(c.DB.EditHash)
	if err != nil {
		return err
	}
	var changed [][]byte
	c.Reply.Array(len(names))
	for _, name := range names {
		switch _, old, found := hash.Field(name); {
		case !found:
			c.Reply.Int(fieldMissing)
		case old == 0:
			c.Reply.Int(fieldPersists)
		default:
			c.Reply.Int(c.retimeField(hash, name, 0))
			changed = append(changed, name)
		}
	}
	c.retimedFields(hash, changed, 0)
	return nil
}

// retimeField gives a field an expiry or takes it away, or removes the field if the time has passed.
func (c *Call) retimeField(hash *store.Hash, name []byte, expiresAt int64) (outcome int64) {
	if expiresAt != 0 && c.Elapsed(expiresAt) {
		hash.Remove(name)
		return fieldRemoved
	}
	hash.SetExpiry(name, expiresAt)
	return fieldChanged
}

// retimedFields saves and reports what retimeField did.
func (c *Call) retimedFields(hash *store.Hash, names [][]byte, expiresAt int64) {
	switch hash.Save(); {
	case len(names) == 0:
	case expiresAt == 0:
		c.changedElements(c.Args[1], config.EventHash, "hpersist", len(names), hash.Len())
		c.Propagate("HPERSIST", c.Args[1], "FIELDS", len(names), names)
	case c.Elapsed(expiresAt):
		c.removedFields(hash, names, len(names))
	default:
		c.changedElements(c.Args[1], config.EventHash, "hexpire", len(names), hash.Len())
		c.propagateFieldExpiry(expiresAt, names)
	}
}

// removedFields saves and reports the removal of n of the named fields, by a command that older replicas lack.
func (c *Call) removedFields(hash *store.Hash, names [][]byte, n int) {
	if hash.Save(); n > 0 {
		c.changedElements(c.Args[1], config.EventHash, "hdel", n, hash.Len())
		c.Propagate("HDEL", c.Args[1], names)
	}
}

func (c *Call) propagateFieldExpiry(expiresAt int64, names [][]byte) {
	if expiresAt != 0 {
		c.Propagate("HPEXPIREAT", c.Args[1], min(expiresAt, latestFieldExpiry), "FIELDS", len(names), names)
	}
}
