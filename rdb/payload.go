package rdb

import (
	"bytes"
	"encoding/binary"

	"github.com/thaw/thaw/rdb/internal/crc"
)

// A payload, as DUMP returns and RESTORE takes, is:
//
//	type byte, value | version (2) | checksum of all before it (8)
const payloadFooter = 10

// EncodePayload returns v as a payload for RESTORE, in new bytes. It takes the oldest version that
// holds v, so that as many servers as possible accept it. If no payload can, the error is a [LossError].
//
// target is the version of the receiving server's dumps, or [NewestWritable] if that is not known.
// If that server would refuse the usual payload, and its own version holds v, the payload has that one.
func EncodePayload(v Value, target Version) ([]byte, error) {
	floor := OldestWritable
	if v.Encoding.Type() == Stream && v.Encoding != EncodingStream1 {
		floor = 10 // a group's "unknown" count of entries read would come back as an estimate
	}
	needs := v.Needs()
	c := converter{version: needs.OldestVersion(floor)}
	if c.version > target.redis() && target.Meets(needs) {
		c.version = target
	}
	if c.version == 0 || needs&needsScoredExpiry != 0 { // a payload has no aux fields
		return nil, &LossError{Lacks: needs, Name: "this " + v.TypeName(), Whole: true}
	}
	typeByte, data, err := c.convert(v)
	if err != nil {
		return nil, err
	}
	payload := append(append(make([]byte, 0, 1+len(data)+payloadFooter), typeByte), data...)
	return SealPayload(payload, c.version), nil
}

// SealPayload appends a payload's version and checksum to its body, as append does.
// It and [UnsealPayload] are for payloads that are not one value, such as FUNCTION DUMP's.
func SealPayload(body []byte, v Version) []byte {
	body = binary.LittleEndian.AppendUint16(body, uint16(v.number()))
	return binary.LittleEndian.AppendUint64(body, crc.Update(0, body))
}

// UnsealPayload returns a payload's body, which is a part of it, and its version. The
// error is [ErrChecksum] if the checksum is wrong or the version is not one that exists.
func UnsealPayload(payload []byte) (body []byte, v Version, err error) {
	end := len(payload) - payloadFooter
	if end < 0 || binary.LittleEndian.Uint64(payload[end+2:]) != crc.Update(0, payload[:end+2]) {
		return nil, 0, ErrChecksum
	}
	if v = Version(binary.LittleEndian.Uint16(payload[end:])); v > NewestWritable {
		if v += valkeyBase; !v.known() {
			return nil, 0, ErrChecksum
		}
	}
	return payload[:end], v, nil
}

// DecodePayload returns a copy of the value in a DUMP payload of any version, having
// checked all of it. The error is that of [UnsealPayload], or else means bad data.
func DecodePayload(payload []byte) (Value, error) {
	body, version, err := UnsealPayload(payload)
	if err != nil {
		return Value{}, err
	}
	// Dragonfly labels its own types with a version from before Redis used their numbers.
	d := dialect{valkey: version.IsValkey(), dragonfly: version < 12}
	c := cursor{b: body}
	typeByte := c.byte()
	if typeByte == opKeyMetadata {
		c.skipKeyMetadata()
		typeByte = c.byte()
	}
	e, start := d.encoding(typeByte), c.pos
	if d.skipValue(&c, e); c.err != nil {
		return Value{}, c.finish()
	}
	v, err := d.value(e, bytes.Clone(body[start:c.pos])) // like Redis, ignore what follows: KeyDB puts a field there
	if err == nil && v.isEmpty() {
		err = malformedError("the collection is empty")
	}
	if err == nil {
		err = v.Check()
	}
	return v, err
}
