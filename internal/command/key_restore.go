package command

import (
	"errors"
	"math"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/rdb"
)

func dump(c *Call) error {
	value, found := c.DB.Value(c.Args[1])
	if !found {
		c.Reply.Null()
		return nil
	}
	payload, err := c.Engine.payload(value)
	c.Reply.Bulk(payload)
	return err
}

// payload encodes a value for another server's RESTORE. An rdb-version says what that server reads.
func (e *Engine) payload(value rdb.Value) ([]byte, error) {
	if format := e.format(); format.Exact {
		return rdb.EncodePayload(value, format.Version)
	}
	return rdb.EncodePayload(value, rdb.NewestWritable)
}

type restoreOptions struct {
	replace, absolute bool
	idle, frequency   int64 // -1 if not given
}

func parseRestoreOptions(args [][]byte) (o restoreOptions, err error) {
	o.idle, o.frequency = -1, -1
	for i := 0; i < len(args) && err == nil; i++ {
		switch hasValue := i+1 < len(args); {
		case is(args[i], "replace"):
			o.replace = true
		case is(args[i], "absttl"):
			o.absolute = true
		case is(args[i], "idletime") && hasValue && o.frequency < 0:
			i++
			if o.idle, err = parseInt(args[i]); o.idle < 0 {
				err = replyError("ERR Invalid IDLETIME value, must be >= 0")
			}
		case is(args[i], "freq") && hasValue && o.idle < 0:
			i++
			if o.frequency, err = parseInt(args[i]); o.frequency < 0 || o.frequency > 255 {
				err = replyError("ERR Invalid FREQ value, must be >= 0 and <= 255")
			}
		default:
			err = errSyntax
		}
	}
	return o, err
}

// deadline returns the expiry that RESTORE's argument stands for, or 0 for none.
func (o restoreOptions) deadline(c *Call, arg []byte) (int64, error) {
	ttl, err := parseInt(arg)
	switch {
	case ttl < 0:
		return 0, replyError("ERR Invalid TTL value, must be >= 0")
	case ttl == 0 || o.absolute:
		return ttl, err
	}
	return c.Now() + min(ttl, math.MaxInt64-c.Now()), nil
}

func restore(c *Call) error {
	key := c.Args[1]
	o, err := parseRestoreOptions(c.Args[4:])
	if err != nil {
		return err
	}
	old, taken := c.DB.Peek(key)
	if taken && !o.replace {
		return replyError("BUSYKEY Target key name already exists.")
	}
	expiresAt, err := o.deadline(c, c.Args[2])
	if err != nil {
		return err
	}
	value, err := rdb.DecodePayload(c.Args[3])
	switch {
	case errors.Is(err, rdb.ErrChecksum):
		return replyError("ERR DUMP payload version or checksum are wrong")
	case err != nil:
		return replyError("ERR Bad data format")
	}
	c.Reply.OK()
	if expiresAt != 0 && c.Elapsed(expiresAt) {
		if c.deleteKey(key) {
			c.Propagate("DEL", key)
		}
		return nil
	}

	c.DB.Restore(key, value, expiresAt)
	c.DB.SetAccess(key, o.idle, o.frequency)
	c.Changed(key, config.EventGeneric, "restore")
	if taken {
		c.overwrote(c.DB, key, old.Type, value.Encoding.Type())
	}
	switch {
	case !c.Propagating():
	case value.Encoding.Type() == rdb.Hash && value.EarliestExpiry() != 0:
		o.propagateExpiringHash(c, value, expiresAt)
	default:
		o.propagate(c, value, expiresAt)
	}
	return nil
}

// propagateExpiringHash sends the fields' expiries apart from the hash, because Redis and Valkey
// cannot read each other's payloads that have them. The value has been checked.
func (o restoreOptions) propagateExpiringHash(c *Call, hash rdb.Value, expiresAt int64) {
	var plain rdb.Builder
	var it rdb.Iterator
	plain.Reset(rdb.Hash)
	for it.Reset(hash); it.Next(); {
		plain.Add(&rdb.Element{Member: it.Member, Value: it.Value})
	}
	o.propagate(c, plain.Value(), expiresAt)
	for it.Reset(hash); it.Next(); {
		c.propagateFieldExpiry(it.ExpiresAt, [][]byte{it.Member})
	}
}

// propagate sends the value in the oldest version that holds it: a replica refuses a payload newer than itself.
func (o restoreOptions) propagate(c *Call, value rdb.Value, expiresAt int64) {
	payload, err := c.Engine.payload(value)
	if err != nil {
		payload = c.Args[3]
	}
	if expiresAt == 0 || o.absolute {
		c.Propagate("RESTORE", c.Args[1], expiresAt, payload, c.Args[4:])
	} else {
		c.Propagate("RESTORE", c.Args[1], expiresAt, payload, c.Args[4:], "ABSTTL")
	}
}
