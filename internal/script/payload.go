package script

import (
	"errors"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// The body of FUNCTION DUMP's payload is the libraries' records, as a dump has them.
const (
	opFunction        = 245
	opFunctionPreview = 246 // of Redis 7.0's release candidates
)

// Dump returns libraries as a payload that every Redis with functions restores.
func Dump(sources [][]byte) []byte {
	var body []byte
	for _, code := range sources {
		body = codec.AppendString(append(body, opFunction), code)
	}
	return rdb.SealPayload(body, rdb.NeedsFunctions.OldestVersion(rdb.OldestWritable))
}

// ParseDump returns the source of each library in a payload.
func ParseDump(payload []byte) (sources [][]byte, err error) {
	body, _, err := rdb.UnsealPayload(payload)
	if err != nil {
		return nil, errors.New("DUMP payload version or checksum are wrong")
	}
	for len(body) > 0 {
		if body[0] == opFunctionPreview {
			return nil, errors.New("Pre-GA function format not supported")
		}
		if body[0] != opFunction {
			return nil, errors.New("given type is not a function")
		}
		code, size, err := codec.ReadString(body[1:], nil)
		if err != nil {
			return nil, errors.New("Failed loading library payload")
		}
		sources, body = append(sources, code), body[1+size:]
	}
	return sources, nil
}
