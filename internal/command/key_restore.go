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
	payload, err := rdb.EncodePayload(value)
	c.Reply.Bulk(payload)
	return err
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
	if c.Propagating() {
		o.propagate(c, value, expiresAt)
	}
	return nil
}

// propagate sends the value in the oldest version that holds it: a replica refuses a payload newer than itself.
func (o restoreOptions) propagate(c *Call, value rdb.Value, expiresAt int64) {
	payload, err := rdb.EncodePayload(value)
	if err != nil {
		payload = c.Args[3]
	}
	if expiresAt == 0 || o.absolute {
		c.Propagate("RESTORE", c.Args[1], expiresAt, payload, c.Args[4:])
	} else {
		c.Propagate("RESTORE", c.Args[1], expiresAt, payload, c.Args[4:], "ABSTTL")
	}
}
