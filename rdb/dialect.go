package rdb

import (
	"fmt"

	"github.com/thaw/thaw/internal/codec"
)

// dialect says what the type bytes mean in one file or payload. Redis, Valkey
// and Dragonfly use some of the same bytes for different things.
type dialect struct {
	valkey    bool
	dragonfly bool
	templates map[uint64][][]byte // the fields of each hash template, by id
}

const (
	typeValkeyHash     = 22
	typeValkeyPathHash = 23
	typeKeyDBCron      = 64
	firstDragonflyType = 30

	// dragonflyEpoch is the Unix time from which Dragonfly counts members' expiries, in seconds.
	dragonflyEpoch = 1675209600
)

var dragonflyTypes = [...]Encoding{
	wireDragonflyJSON, wireDragonflyHash, wireDragonflySet,
	encodingBloom, encodingBloomChunked, encodingCountMin, encodingTopK, encodingCuckoo,
}

// encoding returns the encoding that a type byte stands for, or wireUnknown.
func (d *dialect) encoding(b byte) Encoding {
	switch {
	case b == typeValkeyHash && (d.valkey || d.dragonfly):
		return wireValkeyHash
	case b == typeValkeyPathHash && d.valkey:
		return encodingPathHash
	case d.dragonfly && b >= firstDragonflyType && int(b-firstDragonflyType) < len(dragonflyTypes):
		return dragonflyTypes[b-firstDragonflyType]
	case b == typeKeyDBCron:
		return encodingCron
	case Encoding(b) > encodingRateLimit || encodings[b].layout == layoutNone:
		return wireUnknown
	}
	return Encoding(b)
}

// skipValue passes a value of any encoding that a file can have.
func (d *dialect) skipValue(c *cursor, e Encoding) {
	switch e {
	case wireModuleUntagged:
		c.fail(fmt.Errorf("only its module, %s, can read this value, which is in the untagged format of Redis 4.0's release candidates",
			moduleName(c.length())))
	case wireHashExpiryRC:
		c.skipElements(EncodingHashExpiry)
	case wireHashListpackRC, wireTemplateListpack, wireDragonflyJSON:
		c.skipString()
	case wireFieldsListpack, wireFieldsStrings, wireTemplateStrings:
		d.skipTemplated(c, e)
	case wireBitmap:
		c.length()
		c.skipString()
	case wireValkeyHash:
		c.skipStrings(c.length(), 2, 8)
	case wireDragonflyHash:
		c.skipStrings(c.length(), 3, 0)
	case wireDragonflySet:
		c.skipStrings(c.length(), 2, 0)
	default:
		c.skipValue(e)
	}
}

// value makes a self-contained value of bytes that skipValue has passed.
// It allocates if it has to rewrite them.
func (d *dialect) value(e Encoding, data []byte) (Value, error) {
	if encodings[e].layout != layoutWire {
		return Value{e, data}, nil
	}
	c := &cursor{b: data}
	switch e {
	case wireBitmap:
		return bitmapValue(c)
	case wireDragonflyJSON:
		return jsonValue(data), nil
	case wireHashExpiryRC, wireHashListpackRC:
		return releaseCandidateHash(e, data)
	}
	var b Builder
	b.Reset(e.Type())
	if e == wireValkeyHash || e == wireDragonflyHash || e == wireDragonflySet {
		readForkElements(&b, c, e)
	} else {
		d.readTemplated(&b, c, e)
	}
	return b.Value(), c.finish()
}

// releaseCandidateHash reads what Redis 7.4's release candidates wrote: no
// header, and absolute expiries, which are relative ones counted from 1.
func releaseCandidateHash(e Encoding, data []byte) (Value, error) {
	v := Value{EncodingHashExpiry, append(appendMillis(nil, 1), data...)}
	if e == wireHashListpackRC {
		v.Encoding = EncodingHashListpackExpiry
	}
	return new(Builder).rebuild(new(Iterator), v, func(*Element) bool { return true })
}

// readForkElements reads elements that are each followed by an expiry or -1:
// 8 bytes of milliseconds for Valkey, a string of seconds for Dragonfly.
func readForkElements(b *Builder, c *cursor, e Encoding) {
	var member, value, number []byte
	for range c.repeat {
		element := Element{Member: c.string(&member)}
		if e.Type() == Hash {
			element.Value = c.string(&value)
		}
		if e == wireValkeyHash {
			if at := c.millis(); at != -1 {
				element.ExpiresAt = max(at, 1)
			}
		} else if seconds, ok := codec.ParseInt(c.string(&number)); !ok {
			c.fail(errBadExpiry)
		} else if seconds != -1 {
			element.ExpiresAt = (dragonflyEpoch + min(max(seconds, 0), maxElementExpiry)) * 1000
		}
		b.Add(&element)
	}
}

// KeyDB gives a member an expiry with a pair of aux fields after its key.
const (
	auxMemberName   = "keydb-subexpire-key"
	auxMemberExpiry = "keydb-subexpire-when"
)

// skipMemberExpiries passes the whole pairs of such fields that c is at.
func (c *cursor) skipMemberExpiries() {
	for ahead := *c; ahead.skipAux(auxMemberName) && ahead.skipAux(auxMemberExpiry); {
		*c = ahead
	}
}

// skipAux passes an aux field, and reports whether there was one of that name.
// KeyDB's names are too short, or too varied, for it ever to compress them.
func (c *cursor) skipAux(name string) bool {
	if c.byte() != opAux || c.length() != uint64(len(name)) {
		return false
	}
	for i := range len(name) {
		if c.byte() != name[i] {
			return false
		}
	}
	c.skipString()
	return c.err == nil
}

// withMemberExpiries applies the aux fields that skipMemberExpiries passed.
func withMemberExpiries(v Value, fields []byte) (Value, error) {
	expiries := map[string]int64{}
	c := cursor{b: fields}
	next := func() []byte {
		c.byte()
		c.skipString()
		return c.string(nil)
	}
	for c.pos < len(c.b) {
		member := next()
		at, ok := codec.ParseInt(next())
		if !ok {
			return v, errBadExpiry
		}
		expiries[string(member)] = max(at, 1)
	}
	return new(Builder).rebuild(new(Iterator), v, func(e *Element) bool {
		e.ExpiresAt = expiries[string(e.Member)]
		return true
	})
}
