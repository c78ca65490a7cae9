package rdb

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// Valkey's own wrapper is "VCS", 1, a codec, 0 and a kind, then a standard frame.
const (
	valkeyMagic       = "VCS"
	valkeyWrapperSize = 7
)

// compressionOf tells from an input's first bytes how it is compressed, if at
// all, and where the compressed frame starts.
func compressionOf(head []byte) (name string, start int, err error) {
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has("\x1f\x8b"):
		return "gzip", 0, nil
	case has("\x04\x22\x4d\x18"), has("\x02\x21\x4c\x18"):
		return "lz4", 0, nil
	case has("\x28\xb5\x2f\xfd"), has("\x50\x2a\x4d\x18"): // parallel zstd opens with a skippable frame
		return "zstd", 0, nil
	case !has(valkeyMagic) || len(head) < valkeyWrapperSize:
		return "", 0, nil
	case has(valkeyMagic + "\x01\x01"):
		return "lz4", valkeyWrapperSize, nil
	case has(valkeyMagic + "\x01\x02"):
		return "zstd", valkeyWrapperSize, nil
	}
	return "", 0, fmt.Errorf("it is compressed by Valkey in an unknown way (version %d, codec %d)", head[3], head[4])
}

// decompressor reads a compressed frame. It starts no goroutines, so it needs no closing.
type decompressor struct {
	name string
	src  *countingReader
	from io.Reader
}

func newDecompressor(name string, head []byte, src *countingReader) (*decompressor, error) {
	// Enough for zstd --long; a frame's header must not be able to claim gigabytes.
	const maxWindow = 128 << 20
	d := &decompressor{name: name, src: src}
	frame := io.MultiReader(bytes.NewReader(head), src)
	var err error
	switch name {
	case "gzip":
		d.from, err = gzip.NewReader(frame)
	case "lz4":
		d.from = lz4.NewReader(frame)
	default:
		d.from, err = zstd.NewReader(frame, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	}
	return d, d.explain(err)
}

func (d *decompressor) Read(b []byte) (int, error) {
	n, err := d.from.Read(b)
	return n, d.explain(err)
}

// explain tells damage to the compressed data from a cut, and from a failure to read it.
func (d *decompressor) explain(err error) error {
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return err
	case d.src.failure != nil:
		return d.src.failure
	case errors.Is(err, io.ErrUnexpectedEOF):
		return io.EOF
	}
	return malformed("its %s compression is damaged (%v)", d.name, err)
}
