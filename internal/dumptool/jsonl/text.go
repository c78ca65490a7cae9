package jsonl

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"unicode/utf8"
)

// appendText appends s as a JSON string, or as {"base64":"…"} if it is not UTF-8.
func appendText(dst, s []byte) []byte {
	if quoted, ok := appendQuoted(dst, s); ok {
		return quoted
	}
	return append(appendBase64(append(dst, `{"base64":`...), s), '}')
}

func appendBase64(dst, s []byte) []byte {
	return append(base64.StdEncoding.AppendEncode(append(dst, '"'), s), '"')
}

// appendQuoted appends s as a JSON string, unless it is not UTF-8.
func appendQuoted(dst, s []byte) (_ []byte, ok bool) {
	dst = append(slices.Grow(dst, len(s)+2), '"')
	for len(s) > 0 {
		// Eight bytes are copied at once, and those from the first special one on are taken back.
		if len(s) >= 8 {
			word := binary.LittleEndian.Uint64(s)
			plain := bits.TrailingZeros64(specialBytes(word)) / 8
			dst = binary.LittleEndian.AppendUint64(dst, word)
			if dst, s = dst[:len(dst)-8+plain], s[plain:]; plain == 8 {
				continue
			}
		}
		size := 1
		switch b := s[0]; {
		case b == '"' || b == '\\':
			dst = append(dst, '\\', b)
		case b >= ' ' && b <= '~':
			dst = append(dst, b)
		default:
			var r rune
			if r, size = utf8.DecodeRune(s); r == utf8.RuneError && size == 1 {
				return nil, false
			}
			dst = appendRune(dst, r)
		}
		s = s[size:]
	}
	return append(dst, '"'), true
}

// specialBytes sets the top bit of the first byte of word that is a quote, a
// backslash or not printable ASCII. Those of later bytes may be set falsely.
func specialBytes(word uint64) uint64 {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	return (word | (word + ones) | (word - ' '*ones) | (word ^ '"'*ones - ones) | (word ^ '\\'*ones - ones)) & tops
}

// appendRune escapes the characters that could drive a terminal or reorder its text.
func appendRune(dst []byte, r rune) []byte {
	const hex = "0123456789abcdef"
	switch i := strings.IndexRune("\n\r\t", r); {
	case i >= 0:
		return append(dst, '\\', "nrt"[i])
	case isUnsafe(r):
		return append(dst, '\\', 'u', hex[r>>12], hex[r>>8&15], hex[r>>4&15], hex[r&15])
	}
	return utf8.AppendRune(dst, r)
}

func isUnsafe(r rune) bool {
	return r < ' ' || r >= 0x7F && r <= 0x9F || r >= 0x2028 && r <= 0x202E || r >= 0x2066 && r <= 0x2069
}

// closeWith ends a list whose members each have a comma after them.
func closeWith(dst []byte, bracket byte) []byte {
	if dst[len(dst)-1] == ',' {
		dst = dst[:len(dst)-1]
	}
	return append(dst, bracket)
}

// text is what appendText wrote. A number is taken for its digits.
type text []byte

func (t *text) UnmarshalJSON(b []byte) error {
	switch {
	case b[0] == '"' && bytes.IndexByte(b, '\\') < 0:
		*t = bytes.Clone(b[1 : len(b)-1])
	case b[0] == '"':
		var s string
		err := json.Unmarshal(b, &s)
		*t = text(s)
		return err
	case b[0] == '{':
		var wrapped struct{ Base64 *[]byte }
		if err := unmarshal(b, &wrapped); err != nil || wrapped.Base64 == nil {
			return errors.New(`an object in place of a string must be {"base64":"…"}`)
		}
		*t = *wrapped.Base64
	case b[0] == '-' || b[0] >= '0' && b[0] <= '9':
		*t = bytes.Clone(b)
	default:
		return fmt.Errorf("%.20q is not a string", b)
	}
	return nil
}

// unmarshal refuses a member that it does not know, which is more likely misspelt than meant to be lost.
func unmarshal(b []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(b))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return fmt.Errorf("%s cannot be a JSON %s", cmp.Or(mismatch.Field, "this"), mismatch.Value)
		}
		return err
	}
	if len(bytes.TrimSpace(b[decoder.InputOffset():])) > 0 {
		return errors.New("there is more after the object")
	}
	return nil
}
