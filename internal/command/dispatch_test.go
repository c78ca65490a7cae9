package command

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
)

// BenchmarkPipelines runs what redis-benchmark sends, without the network. Use -benchtime 20000x for as many commands.
func BenchmarkPipelines(b *testing.B) {
	const depth, number = 32, "############"
	value := strings.Repeat("x", 64)
	for _, line := range []string{
		"SET key:" + number + " " + value, "GET key:" + number, "INCR counter:" + number, "LPUSH list " + value,
		"HSET hash element:" + number + " " + value, "SADD set element:" + number, "ZADD zset " + number + " element:" + number,
	} {
		b.Run(strings.Fields(line)[0], func(b *testing.B) {
			e, err := New(config.Default(), nil, zerolog.Nop())
			if err != nil {
				b.Fatal(err)
			}
			defer e.Close()
			e.loading = false
			c, random := e.newClient(), rand.New(rand.NewPCG(1, 1))
			batch, numbers := make([]resp.Command, depth), [][]byte(nil)
			for i := range batch {
				batch[i].Args = bytes.Fields([]byte(line))
				for _, arg := range batch[i].Args {
					if at := bytes.Index(arg, []byte(number)); at >= 0 {
						numbers = append(numbers, fmt.Appendf(arg[at:at], "%012d", 0))
					}
				}
			}
			for b.Loop() {
				for _, digits := range numbers {
					for i, n := len(digits)-1, random.Uint32N(1e6); i >= len(digits)-6; i, n = i-1, n/10 {
						digits[i] = '0' + byte(n%10)
					}
				}
				c.out.Reset()
				if done, _ := c.Run(batch); done != depth || c.out.Bytes()[0] == '-' {
					b.Fatalf("%d commands gave %q", done, c.out.Bytes())
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/depth, "ns/command")
		})
	}
}
