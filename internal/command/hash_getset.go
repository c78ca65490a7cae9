package command

import (
	"math"

	"github.com/thaw/thaw/internal/config"
)

// HGETEX and HSETEX reach replicas as HSET, HDEL, HPEXPIREAT and HPERSIST,
// which every server that has the feature in use understands.

func hgetex(c *Call) error {
	hash, err := c.DB.EditHash(c.Args[1])
	if err != nil {
		return err
	}
	var expiresAt int64
	rest := c.Args[2:]
	persist := is(rest[0], "persist")
	if persist {
		rest = rest[1:]
	} else if form := timeFormNamed(rest[0]); form != 0 {
		if expiresAt, err = form.parseFieldExpiry(c, rest[1]); err != nil {
			return err
		}
		rest = rest[2:]
	}
	if len(rest) < 2 {
		return errArity(c.spec.Name)
	}
	names, err := parseFields(rest, errFieldCount)
	if err != nil {
		return err
	}
	hash.RemoveExpired(names)
	var changed [][]byte
	c.Reply.Array(len(names))
	for _, name := range names {
		value, old, found := hash.Field(name)
		if c.Reply.BulkOrNull(value, found); found && expiresAt != 0 || persist && old != 0 {
			c.retimeField(hash, name, expiresAt)
			changed = append(changed, name)
		}
	}
	c.retimedFields(hash, changed, expiresAt)
	return nil
}

// hsetexRequest is what follows HSETEX's key.
type hsetexRequest struct {
	onlyNew, onlyExisting bool
	keepExpiry            bool
	expiresAt             int64
	pairs                 [][]byte
}

func (r *hsetexRequest) parse(c *Call) (err error) {
	for args := c.Args[2:]; len(args) > 0; args = args[1:] {
		switch form := timeFormNamed(args[0]); {
		case is(args[0], "fields"):
			return r.parsePairs(c, args[1:])
		case is(args[0], "fnx"), is(args[0], "fxx"):
			if r.onlyNew || r.onlyExisting {
				return replyError("ERR Only one of FXX or FNX arguments can be specified")
			}
			r.onlyNew, r.onlyExisting = is(args[0], "fnx"), is(args[0], "fxx")
		case form == 0 && !is(args[0], "keepttl"):
			return errorf("ERR unknown argument: %s", clip(args[0], 128))
		case r.keepExpiry || r.expiresAt != 0:
			return replyError("ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified")
		case form == 0:
			r.keepExpiry = true
		case len(args) < 2:
			return replyError("ERR missing expire time")
		default:
			args = args[1:]
			if r.expiresAt, err = form.parseFieldExpiry(c, args[0]); err != nil {
				return err
			}
		}
	}
	return errArity(c.spec.Name)
}

func (r *hsetexRequest) parsePairs(c *Call, args [][]byte) error {
	if len(args) < 3 {
		return errArity(c.spec.Name)
	}
	count, err := parseIntIn(args[0], 1, math.MaxInt32, replyError("ERR invalid number of fields"))
	if r.pairs = args[1:]; err == nil && 2*count != int64(len(r.pairs)) {
		return errArity(c.spec.Name)
	}
	return err
}

func hsetex(c *Call) error {
	var r hsetexRequest
	if err := r.parse(c); err != nil {
		return err
	}
	key := c.Args[1]
	hash, err := c.DB.EditHash(key)
	if err != nil {
		return err
	}
	names, kept := make([][]byte, len(r.pairs)/2), make([]int64, len(r.pairs)/2)
	for i := range names {
		names[i] = r.pairs[2*i]
	}
	hash.RemoveExpired(names) // now, so that replicas hear of that before the writes
	for i := range names {
		_, expiresAt, found := hash.Field(names[i])
		if found && r.onlyNew || !found && r.onlyExisting {
			c.Reply.Int(0)
			return nil
		}
		if r.keepExpiry {
			kept[i] = expiresAt
		}
	}
	for i, name := range names {
		hash.Put(name, r.pairs[2*i+1], kept[i])
	}
	hash.Save()
	c.changedElements(key, config.EventHash, "hset", len(names), hash.Len())
	c.Propagate("HSET", key, r.pairs)
	for i := range names {
		c.propagateFieldExpiry(kept[i], names[i:i+1])
	}
	if r.expiresAt != 0 {
		for _, name := range names {
			c.retimeField(hash, name, r.expiresAt)
		}
		c.retimedFields(hash, names, r.expiresAt)
	}
	c.Reply.Int(1)
	return nil
}
