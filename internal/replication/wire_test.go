package replication

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/thaw/thaw/internal/resp"
)

var (
	testID   = strings.Repeat("a", idLength)
	testMark = "0123456789abcdefghijklmnopqrstuvwxyzABCD"
)

// choppedReader delivers at most size bytes a read.
type choppedReader struct {
	io.Reader
	size int
}

func (r choppedReader) Read(p []byte) (int, error) { return r.Reader.Read(p[:min(len(p), r.size)]) }

func readDump(wire string, arriving, asked int) ([]byte, error) {
	dump, err := openDump(bufio.NewReader(choppedReader{strings.NewReader(wire), arriving}), new(atomic.Int64))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(choppedReader{dump, asked})
}

func TestDumpReaderHandlesBothFramingsCutAnywhere(t *testing.T) {
	for _, body := range []string{"", "x", testMark[:39], string(randomBytes(3, 300)) + testMark[:20]} {
		for _, wire := range []string{
			fmt.Sprintf("\n\n$%d\r\n%s", len(body), body),
			"\n$EOF:" + testMark + "\r\n" + body + testMark,
		} {
			for _, arriving := range []int{1, 7, 40, 41, 4096} {
				for _, asked := range []int{1, 39, 80, 81, 512} {
					if got, err := readDump(wire, arriving, asked); err != nil || string(got) != body {
						t.Fatalf("%q arriving by %d, read by %d: got %q, %v", wire, arriving, asked, got, err)
					}
				}
			}
			for cut := range len(wire) {
				if _, err := readDump(wire[:cut], 4096, 512); err == nil {
					t.Fatalf("%q passed for a whole dump", wire[:cut])
				}
			}
		}
	}
}

func TestParseSyncAnswer(t *testing.T) {
	for reply, want := range map[string]syncAnswer{
		"+FULLRESYNC " + testID + " 17": {full: true, id: testID, offset: 17},
		"+CONTINUE":                     {},
		"+CONTINUE " + testID:           {id: testID},
	} {
		if got, err := parseSyncAnswer(reply, true); got != want || err != nil {
			t.Errorf("%s: got %+v, %v", reply, got, err)
		}
	}
	for _, reply := range []string{
		"+FULLRESYNC", "+FULLRESYNC short 1", "+FULLRESYNC " + testID + " -1", "+FULLRESYNC " + testID + " 9223372036854775807",
		"+CONTINUE", "+CONTINUE " + testID, "-LOADING", "+OK",
	} {
		if _, err := parseSyncAnswer(reply, false); err == nil {
			t.Errorf("%s was accepted", reply)
		}
	}
}

func TestCommandReaderRefusesAnEndlessCommand(t *testing.T) {
	in := commandReader{
		in:   strings.NewReader("*1\r\n$100000000\r\n" + strings.Repeat("x", 1<<20)),
		size: 16, parser: resp.Parser{Limits: resp.Limits{QueryBuffer: 1000}},
	}
	if _, err := in.next(); !errors.Is(err, resp.ErrQueryBuffer) {
		t.Errorf("got %v", err)
	}
}

// FuzzPrimary reads what a primary might send after PSYNC. The offset is right only if the commands
// are exactly the bytes that were sent.
func FuzzPrimary(f *testing.F) {
	f.Add("$3\r\nabc*1\r\n$4\r\nPING\r\n*0\r\n*2\r\n$3\r\nGET\r\n$0\r\n\r\n*1\r\n$4")
	f.Add("$0\r\n" + string(resp.AppendCommand(nil, "SET", "k", strings.Repeat("v", 1000))) + string(pingCommand))
	f.Add("$EOF:" + testMark + "\r\nabc" + testMark)
	f.Fuzz(func(t *testing.T, wire string) {
		in := bufio.NewReader(iotest.HalfReader(strings.NewReader(wire)))
		dump, err := openDump(in, new(atomic.Int64))
		if err != nil {
			return
		}
		if _, err := io.Copy(io.Discard, dump); err != nil {
			return
		}
		var sent, parsed bytes.Buffer
		commands := commandReader{in: io.TeeReader(in, &sent), size: 8, parser: resp.Parser{Strict: true}}
		for {
			batch, err := commands.next()
			if err != nil {
				break
			}
			for _, command := range batch {
				parsed.Write(command.Raw)
				if command.Args[0] != nil && !bytes.Equal(resp.AppendCommand(nil, command.Args...), command.Raw) {
					t.Fatalf("%q was parsed as %q", command.Raw, command.Args)
				}
			}
		}
		if !bytes.HasPrefix(sent.Bytes(), parsed.Bytes()) {
			t.Fatalf("%q was parsed as %q", sent.Bytes(), parsed.Bytes())
		}
	})
}
