package integration_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// debianPython is the interpreter that sees Debian's packages, whichever is first on PATH.
const debianPython = "/usr/bin/python3"

// appCommand prepares a program of the apps folder, and tells it where the server is.
func appCommand(t testing.TB, server *testbed.Server, program string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 4*testbed.Patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Env = "apps", append(os.Environ(), "REDIS_URL=redis://"+server.Addr)
	testbed.DieWithParent(cmd)
	return cmd
}

// runApp runs a program that checks its own results.
func runApp(t *testing.T, cmd *exec.Cmd) {
	if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), "all done") {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, output)
	}
}

// checkAppErrors fails if a command has, since applications swallow many errors.
// EVALSHA may: that is how a client learns that it has to send the script.
func checkAppErrors(t *testing.T, server *testbed.Server) {
	for command, stats := range server.Client(t).Info("commandstats") {
		if command != "cmdstat_evalsha" && !strings.HasSuffix(stats, "rejected_calls=0,failed_calls=0") {
			t.Errorf("%s: %s", command, stats)
		}
	}
}

func needBullMQ(t testing.TB) (node string) {
	if _, err := os.Stat("apps/node_modules/bullmq"); err != nil {
		testbed.Missing(t, "BullMQ is not installed; run npm ci in integration_test/apps")
	}
	return testbed.NeedTool(t, "node")
}

func TestAppBullMQ(t *testing.T) {
	t.Parallel()
	node, server := needBullMQ(t), testbed.Start(t, testbed.Thaw)
	runApp(t, appCommand(t, server, node, "bullmq.js", strconv.Itoa(server.Port)))
	checkAppErrors(t, server)
}

func TestAppCelery(t *testing.T) {
	t.Parallel()
	for _, module := range []string{"celery", "redis"} {
		if _, err := os.Stat("/usr/lib/python3/dist-packages/" + module); err != nil {
			testbed.Missing(t, "Debian's python3-"+module+" is not installed")
		}
	}
	server := testbed.Start(t, testbed.Thaw)
	runApp(t, appCommand(t, server, debianPython, "celery_tasks.py"))
	checkAppErrors(t, server)
}

func TestAppSidekiq(t *testing.T) {
	t.Parallel()
	sidekiq, server := testbed.NeedTool(t, "sidekiq"), testbed.Start(t, testbed.Thaw)
	cmd := appCommand(t, server, sidekiq, "-r", "./sidekiq_jobs.rb", "-q", "urgent", "-q", "default", "-c", "4")
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() {
		_ = cmd.Process.Kill()
		if _ = cmd.Wait(); t.Failed() {
			t.Log(output.String())
		}
	}()

	client := server.Client(t)
	testbed.Eventually(t, "every job has run", func() bool {
		return client.Do("HLEN results").Int() == 102 && client.Do("ZCARD dead").Int() == 1 && client.Do("SCARD processes").Int() == 1
	})
	client.Expect("HMGET results n100 scheduled retried", `["10000" "49" "1"]`)
	client.Expect("EXISTS schedule retry queue:default queue:urgent", ":0")
	checkAppErrors(t, server)
}

// BenchmarkBullMQ adds jobs to a queue and works them off, on Thaw and on Redis.
// Node.js is often what limits the rate, so the server's CPU time is reported too.
func BenchmarkBullMQ(b *testing.B) {
	const jobs = 30_000
	node := needBullMQ(b)
	for _, program := range []testbed.Program{testbed.Thaw, testbed.Redis8, testbed.Redis7} {
		b.Run(string(program), func(b *testing.B) {
			server, rates := testbed.Start(b, program), 0.0
			for b.Loop() {
				output, err := appCommand(b, server, node, "bullmq_rate.js", strconv.Itoa(server.Port), strconv.Itoa(jobs)).CombinedOutput()
				var rate float64
				if _, scanErr := fmt.Sscan(string(output), &rate); err != nil || scanErr != nil {
					b.Fatalf("%v\n%s", err, output)
				}
				rates += rate
			}
			cpu := server.Client(b).Info("cpu")
			user, _ := strconv.ParseFloat(cpu["used_cpu_user"], 64)
			system, _ := strconv.ParseFloat(cpu["used_cpu_sys"], 64)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(rates/float64(b.N), "jobs/s")
			b.ReportMetric(1e6*(user+system)/float64(b.N*jobs), "server-µs/job")
		})
	}
}
