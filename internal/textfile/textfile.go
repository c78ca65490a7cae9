package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"unicode/utf16"
)

// maxSize bounds the memory that a wrong path can take.
const maxSize = 16 << 20

// Lines returns the lines of a file, without their endings.
func Lines(r io.Reader) ([]string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	if err != nil {
		return nil, err
	}
	if isDump(data) {
		return nil, errors.New("this is a dump, not a configuration file; open it with --load")
	}
	if len(data) > maxSize {
		return nil, errors.New("too large for a configuration file")
	}
	content, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	content = strings.TrimSuffix(content, "\x1a") // the end-of-file mark of DOS tools
	if !strings.Contains(content, "\n") {
		content = strings.ReplaceAll(content, "\r", "\n")
	}
	var lines []string
	for line := range strings.Lines(content) {
		// Joining files with cat leaves byte-order marks in the middle too.
		lines = append(lines, strings.TrimRight(strings.TrimLeft(line, "\ufeff"), "\r\n"))
	}
	return lines, nil
}

func isDump(data []byte) bool {
	for _, magic := range []string{"REDIS0", "VALKEY0", "\x1f\x8b", "\x28\xb5\x2f\xfd", "\x04\x22\x4d\x18"} {
		if bytes.HasPrefix(data, []byte(magic)) {
			return true
		}
	}
	return false
}

// decodeText turns UTF-16 into UTF-8. Other bytes stay as they are, since a
// password is bytes. Without a byte-order mark, UTF-16 shows in the zero half
// of the first character, which is ASCII in any configuration.
func decodeText(data []byte) (string, error) {
	var order binary.ByteOrder
	switch {
	case len(data) < 2:
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		order = binary.LittleEndian
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		order = binary.BigEndian
	}
	content := string(data)
	if order != nil {
		if len(data)%2 != 0 {
			return "", errors.New("the file starts as UTF-16 but does not end so; save it as UTF-8")
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		content = string(utf16.Decode(units))
	}
	if strings.Contains(content, "\x00") {
		return "", errors.New("this is not text in UTF-8 or UTF-16")
	}
	return content, nil
}
