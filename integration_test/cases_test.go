package integration_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// everyEventClass is notify-keyspace-events' A with the classes that A leaves out.
const everyEventClass = "Amnoc"

// TestCases sends each line of each file in testdata/cases to Thaw and to Redis. It compares the
// replies, the keyspace events and the final data, and that of a real replica: Redis 7.0, unless
// the file's name says that it takes 8.2.
func TestCases(t *testing.T) {
	files, err := filepath.Glob("testdata/cases/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("found no cases: %v", err)
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".txt")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			replica := testbed.Redis7
			if strings.HasSuffix(name, "-8.2") {
				replica = testbed.Redis8
			}
			testbed.Compare(t, func(both *testbed.Pair) {
				if both.Protocol == 2 {
					both.Replicate(replica)
				}
				both.WatchEvents(everyEventClass)
				for _, line := range scriptLines(both.T, file) {
					compareCommand(both, splitLine(both.T, line))
				}
				both.SameKeyspace()
			})
		})
	}
}
