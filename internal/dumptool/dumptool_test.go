package dumptool

import (
	"bufio"
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
)

// The jobs are tested through the command line, in cmd/rdb and integration_test.

func TestKeySetKeepsValuesAsItGrows(t *testing.T) {
	const n = 20_000
	set := newKeySet[int]()
	set.expect(100)
	hash := func(i int) keyHash { return set.hash(i%2, []byte(strconv.Itoa(i/2))) }
	for i := range n {
		slot, added := set.add(hash(i))
		if slot.value = i; !added {
			t.Fatalf("key %d is taken for another", i)
		}
	}
	for i := range n {
		if slot, added := set.add(hash(i)); added || slot.value != i || set.find(hash(n+i)) != nil {
			t.Fatalf("key %d is lost, or key %d is found", i, n+i)
		}
	}
}

func TestRepeatFinder(t *testing.T) {
	for _, n := range []int{2, 50_000} {
		f := newRepeatFinder()
		for i := range n {
			f.add(i%2, []byte(strconv.Itoa(i/2)))
		}
		if !f.distinct() {
			t.Errorf("%d keys: a repeat is found where there is none", n)
		}
		if f.add(1, []byte("0")); f.distinct() {
			t.Errorf("%d keys: the repeat is missed", n)
		}
	}
}

func TestTransferEndsAtItsMarkHoweverItArrives(t *testing.T) {
	mark := strings.Repeat("ab", 19) + "cd"
	dump := strings.Repeat("REDIS"+mark[:39], 20)
	for _, after := range []string{mark, mark + "*1\r\n$4\r\nPING\r\n", ""} {
		for _, src := range []io.Reader{strings.NewReader(dump + after), iotest.OneByteReader(strings.NewReader(dump + after))} {
			got, err := io.ReadAll(&link{in: bufio.NewReaderSize(src, 64), mark: []byte(mark)})
			if err != nil || string(got) != dump {
				t.Errorf("before %q: got %d bytes of %d, %v", after, len(got), len(dump), err)
			}
		}
	}
}
