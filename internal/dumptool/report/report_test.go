package report

import (
	"bytes"
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

func TestIDsAreOneSegment(t *testing.T) {
	for key, want := range map[string]string{
		"user:1042:profile": "user: *: profile",
		"api/v2/s3":         "api/ v2/ s3",
		"job_77-done":       "job_*-done",
		"user123:9f86d081":  "user*: *",
		"s:{123e4567-e89b-12d3-a456-426614174000}:": "s: *:",
	} {
		var segments []string
		for segment, rest := []byte(nil), []byte(key); len(rest) > 0; segments = append(segments, string(segment)) {
			segment, rest = nextSegment(nil, rest)
		}
		if got := strings.Join(segments, " "); got != want {
			t.Errorf("%s: got %s, want %s", key, got, want)
		}
	}
}

func TestTreeStaysSmallAndFindsALatePrefix(t *testing.T) {
	var tree prefixTree
	for i := range 3 * maxNodes {
		tree.add([]byte{'n', ':', 'g' + byte(i%20), 'g' + byte(i/20%20), 'g' + byte(i/400%20), 'g' + byte(i/8000)}, usage{1, 1, 1})
		if i >= 2*maxNodes {
			tree.add(fmt.Appendf(nil, "late:%d", i), usage{1, 1, 1})
		}
		if tree.nodes > maxNodes {
			t.Fatalf("%d nodes", tree.nodes)
		}
	}
	top := tree.root.tile("").Children
	if got, want := fmt.Sprint(len(top), top[0].Name, top[0].Keys, top[1].Name, top[1].Keys), "2n:150000late:*50000"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// probe runs in the page after its own script, and leaves what it saw in the title.
const probe = `<script>
const tiles = () => [...document.querySelectorAll("#treemap > .tile")];
const share = (t) => Math.round((10 * t.offsetWidth * t.offsetHeight) / (map.offsetWidth * map.offsetHeight));
const seen = () => tiles().map((t) => t.title.split("\n")[0] + "=" + share(t)).join(" ");
measure.value = "keys";
measure.onchange();
const steps = [seen()];
tiles()[0].click();
steps.push(seen());
document.querySelector("#path button").click();
steps.push(tiles().length, document.querySelectorAll("img").length, performance.getEntriesByType("resource").length);
for (const cell of ["#totals dd", "#largest code", "#types tbody th", "#expiries tbody tr:nth-child(3) td + td"]) steps.push(document.querySelector(cell).textContent);
document.title = encodeURIComponent(steps.join(" | "));
</script>`

func TestPageInChromium(t *testing.T) {
	chromium := testbed.NeedTool(t, "chromium")
	const hostile = `<img src=x><!--<script>`
	now, r := time.Unix(1_900_000_000, 0), New()
	r.AddSource("</title></script>.rdb", &rdb.Info{Version: 11}, now)
	for format, n := range map[string]int{"user:%d:cart": 400, "user:%d:name": 200, "session:%d": 300, hostile + ":%d": 100} {
		for i := range n {
			e := &rdb.Entry{Key: fmt.Appendf(nil, format, i), Value: rdb.StringValue([]byte("v")), Size: 20}
			if n == 300 {
				e.ExpiresAt = now.Add(30 * time.Minute)
			} else if n == 100 && i == 7 {
				e.Value = rdb.StringValue(make([]byte, 1000))
			}
			if err := r.Add(e); err != nil {
				t.Fatal(err)
			}
		}
	}
	var page bytes.Buffer
	dir := t.TempDir()
	path := filepath.Join(dir, "report.html")
	if err := r.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, append(page.Bytes(), probe...), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	browser := exec.CommandContext(ctx, chromium, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+dir, "--window-size=1200,900", "--dump-dom", "file://"+path)
	dom, err := browser.Output()
	if err != nil {
		t.Fatal(err)
	}
	_, title, _ := strings.Cut(string(dom), "<title>")
	title, _, _ = strings.Cut(title, "</title>")
	got, _ := url.PathUnescape(title)
	want := "user:*:=6 session:*=3 " + hostile + ":*=1 | user:*:cart=7 user:*:name=3 | 3 | 0 | 0 | 1,000 | " + hostile + ":7 | string | 300"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
