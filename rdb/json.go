package rdb

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
)

const (
	jsonModule      = "ReJSON-RL"
	jsonTextVersion = 3
	maxJSONDepth    = 1000 // the module's own limit is 128

	errBadJSON = malformedError("a JSON document is malformed")
)

// IsJSON reports whether the value is a document of the RedisJSON module, or of Dragonfly.
func (v Value) IsJSON() bool {
	c := cursor{b: v.Data}
	return v.Encoding == EncodingModule && c.length()>>moduleVersionBits == moduleID(jsonModule, 0)>>moduleVersionBits
}

// JSONValue returns the RedisJSON module's value for a document, in new bytes.
// It does not check the text.
func JSONValue(text []byte) Value { return jsonValue(codec.AppendCompact(nil, text)) }

// jsonValue wraps an encoded string of JSON text.
func jsonValue(encoded []byte) Value {
	data := append(codec.AppendLen(nil, moduleID(jsonModule, jsonTextVersion)), moduleString)
	return Value{EncodingModule, append(append(data, encoded...), moduleEnd)}
}

// JSON returns a document as valid JSON text, with its members in their stored
// order, whichever of the module's encodings it is in. The text may be part of v.Data.
func (v Value) JSON() ([]byte, error) {
	if !v.IsJSON() {
		return nil, ErrWrongType
	}
	c := &cursor{b: v.Data}
	var text []byte
	switch version := c.length() & (1<<moduleVersionBits - 1); version {
	case 0:
		text = c.appendJSONTree(nil, 0)
	case 2, jsonTextVersion:
		text = c.moduleField(moduleString).string(nil)
	case 4:
		document := &cursor{b: c.moduleField(moduleString).string(nil)}
		text = document.appendCBOR(nil, 0)
		c.fail(document.finish())
	default:
		return nil, fmt.Errorf("version %d of the JSON module's encoding is not known", version)
	}
	if c.err != nil || !json.Valid(text) {
		return nil, errBadJSON
	}
	return text, nil
}

// appendJSONTree reads a node of RedisJSON 1.0, which saved a tree of tagged fields.
func (c *cursor) appendJSONTree(dst []byte, depth int) []byte {
	const null, text, double, integer, boolean, object, array, pair = 1, 2, 4, 8, 16, 32, 64, 128
	if depth > maxJSONDepth {
		c.fail(errBadJSON)
	}
	switch kind := c.moduleNumber(); kind {
	case null:
		return append(dst, "null"...)
	case text:
		return appendJSONString(dst, c.moduleField(moduleString).string(nil))
	case double:
		return appendJSONFloat(dst, c.moduleField(moduleDouble).double(), 64)
	case integer:
		return strconv.AppendInt(dst, int64(c.moduleNumber()), 10)
	case boolean:
		return strconv.AppendBool(dst, bytes.HasPrefix(c.moduleField(moduleString).string(nil), []byte("1")))
	case object, array:
		n := c.moduleNumber()
		return appendJSONMembers(dst, kind == object, func() bool { n--; return n != math.MaxUint64 && c.err == nil }, func(dst []byte) []byte {
			if kind == object {
				if c.moduleNumber() != pair {
					c.fail(errBadJSON)
				}
				dst = append(appendJSONString(dst, c.moduleField(moduleString).string(nil)), ':')
			}
			return c.appendJSONTree(dst, depth+1)
		})
	}
	c.fail(errBadJSON)
	return dst
}

// moduleNumber reads an integer field. Old servers tagged signed ones as unsigned.
func (c *cursor) moduleNumber() uint64 {
	if tag := c.length(); tag != moduleSigned && tag != moduleUnsigned {
		c.fail(errBadJSON)
	}
	return c.length()
}

// appendJSONMembers appends an array or an object, calling member for as long as more says so.
func appendJSONMembers(dst []byte, isObject bool, more func() bool, member func([]byte) []byte) []byte {
	brackets := "[]"
	if isObject {
		brackets = "{}"
	}
	dst = append(dst, brackets[0])
	for first := true; more(); first = false {
		if !first {
			dst = append(dst, ',')
		}
		dst = member(dst)
	}
	return append(dst, brackets[1])
}

func appendJSONString(dst, s []byte) []byte {
	buf := bytes.NewBuffer(dst)
	encoder := json.NewEncoder(buf)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(string(s)) // a string into a buffer cannot fail
	return bytes.TrimSuffix(buf.Bytes(), []byte("\n"))
}

// appendJSONFloat keeps a whole number recognisable as a float, as the module does.
func appendJSONFloat(dst []byte, f float64, bits int) []byte {
	size := math.Abs(f)
	switch {
	case math.IsNaN(f) || math.IsInf(f, 0):
		return append(dst, "null"...)
	case size >= 1e16 || size != 0 && size < 1e-5:
		mantissa, exponent, _ := bytes.Cut(strconv.AppendFloat(nil, f, 'e', -1, bits), []byte("e"))
		power, _ := strconv.Atoi(string(exponent))
		return fmt.Appendf(dst, "%se%d", mantissa, power)
	case f == math.Trunc(f):
		return append(strconv.AppendFloat(dst, f, 'f', -1, bits), ".0"...)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, bits)
}
