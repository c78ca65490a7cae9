package integration_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

// tlsIdentity is the files of a new authority, and of a certificate that it has signed.
type tlsIdentity struct{ ca, cert, key string }

func tlsMust[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func tlsNewIdentity(t *testing.T) tlsIdentity {
	t.Helper()
	dir := t.TempDir()
	write := func(name, kind string, der []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	from, until := time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	ca := &x509.Certificate{
		Subject: pkix.Name{CommonName: "authority"}, NotBefore: from, NotAfter: until,
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	leaf := &x509.Certificate{
		Subject: pkix.Name{CommonName: "peer"}, NotBefore: from, NotAfter: until, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	caKey, key := tlsMust(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), tlsMust(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	return tlsIdentity{
		ca:   write("ca.pem", "CERTIFICATE", tlsMust(x509.CreateCertificate(rand.Reader, ca, ca, caKey.Public(), caKey))),
		cert: write("cert.pem", "CERTIFICATE", tlsMust(x509.CreateCertificate(rand.Reader, leaf, ca, key.Public(), caKey))),
		key:  write("key.pem", "PRIVATE KEY", tlsMust(x509.MarshalPKCS8PrivateKey(key))),
	}
}

func (id tlsIdentity) flags(more ...string) []string {
	return append([]string{"--tls-ca-cert-file", id.ca, "--tls-cert-file", id.cert, "--tls-key-file", id.key}, more...)
}

// tlsClient returns the settings of a client that trusts one identity, and shows another if given.
func tlsClient(trusted tlsIdentity, shown ...tlsIdentity) *tls.Config {
	c := &tls.Config{RootCAs: x509.NewCertPool()}
	c.RootCAs.AppendCertsFromPEM(tlsMust(os.ReadFile(trusted.ca)))
	for _, id := range shown {
		pair := tlsMust(tls.LoadX509KeyPair(id.cert, id.key))
		c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	return c
}

func tlsExpect(t *testing.T, what, port string, c *tls.Config, served bool) {
	t.Helper()
	socket, err := tls.Dial("tcp", "127.0.0.1:"+port, c)
	if err == nil {
		defer socket.Close()
		_, err = testbed.NewConn(socket).Call("PING")
	}
	if (err == nil) != served {
		t.Errorf("%s: error %v, want served=%v", what, err, served)
	}
}

func TestTLSClients(t *testing.T) {
	t.Parallel()
	id, other, port := tlsNewIdentity(t), tlsNewIdentity(t), freePort(t)
	admin := testbed.Start(t, testbed.Thaw, id.flags("--tls-port", port)...).Client(t)

	testbed.Connect(t, "127.0.0.1:"+port) // a client that never shakes hands holds nobody up
	tlsExpect(t, "a certificate", port, tlsClient(id, id), true)
	tlsExpect(t, "no certificate", port, tlsClient(id), false)
	tlsExpect(t, "a foreign certificate", port, tlsClient(id, other), false)

	admin.Must("CONFIG SET tls-auth-clients optional")
	tlsExpect(t, "optional, and none", port, tlsClient(id), true)
	tlsExpect(t, "optional, and foreign", port, tlsClient(id, other), false)

	old := tlsClient(id)
	old.MaxVersion = tls.VersionTLS12
	tlsExpect(t, "TLS 1.2", port, old, true)
	admin.Must("CONFIG SET tls-protocols TLSv1.3")
	tlsExpect(t, "TLS 1.2 when it is off", port, old, false)

	if reply := admin.Call("CONFIG", "SET", "tls-cert-file", other.cert); !strings.Contains(reply.Text, "Unable to update TLS configuration") {
		t.Errorf("a certificate without its key gives %v", reply)
	}
	tlsExpect(t, "after a failed change", port, tlsClient(id), true)
	admin.Must("CONFIG SET tls-cert-file " + strconv.Quote(other.cert) + " tls-key-file " + strconv.Quote(other.key))
	tlsExpect(t, "a new certificate", port, tlsClient(other), true)
}

func TestTLSWithRedisCLI(t *testing.T) {
	t.Parallel()
	cli, id, port := testbed.NeedTool(t, "redis-cli"), tlsNewIdentity(t), freePort(t)
	testbed.Start(t, testbed.Thaw, id.flags("--tls-port", port)...)
	value := strings.Repeat("x", 1<<20)
	cmd := exec.Command(cli, "--tls", "--cacert", id.ca, "--cert", id.cert, "--key", id.key, "-p", port, "-x", "ECHO")
	cmd.Stdin = strings.NewReader(value)
	if output, err := cmd.CombinedOutput(); err != nil || string(output) != value+"\n" {
		t.Errorf("got %.100q, %v", output, err)
	}
}

func TestTLSKeysWithAPassword(t *testing.T) {
	t.Parallel()
	openssl, id := testbed.NeedTool(t, "openssl"), tlsNewIdentity(t)
	for _, form := range [][]string{{"pkcs8", "-topk8", "-v2", "aes-256-cbc"}, {"ec", "-aes128"}} {
		key, port := filepath.Join(t.TempDir(), "key.pem"), freePort(t)
		if output, err := exec.Command(openssl, append(form, "-in", id.key, "-out", key, "-passout", "pass:secret")...).CombinedOutput(); err != nil {
			t.Fatalf("openssl: %v\n%s", err, output)
		}
		flags := id.flags("--tls-port", port, "--tls-key-file", key)
		configRefused(t, testbed.Options{Flags: flags}, "key")
		testbed.Start(t, testbed.Thaw, append(flags, "--tls-key-file-pass", "secret")...)
		tlsExpect(t, form[0], port, tlsClient(id, id), true)
	}
}

func TestTLSReplication(t *testing.T) {
	t.Parallel()
	id := tlsNewIdentity(t)
	// Debian's Redis 7.0 is built with TLS.
	for _, programs := range [][2]testbed.Program{
		{testbed.Thaw, testbed.Thaw}, {testbed.Thaw, testbed.Redis7}, {testbed.Redis7, testbed.Thaw},
	} {
		port := freePort(t)
		primary := testbed.Start(t, programs[0], id.flags("--tls-port", port)...).Client(t)
		primary.Must("SET before 1")
		replica := testbed.Start(t, programs[1], id.flags("--tls-replication", "yes", "--replicaof", "127.0.0.1", port)...).Client(t)
		testbed.Eventually(t, "the snapshot", func() bool { return replica.Do("GET before").Text == "1" })
		primary.Must("SET after 2")
		testbed.Eventually(t, "the stream", func() bool { return replica.Do("GET after").Text == "2" })
	}
}

func TestTLSReplicaRefusesAForeignPrimary(t *testing.T) {
	t.Parallel()
	port := freePort(t)
	testbed.Start(t, testbed.Thaw, tlsNewIdentity(t).flags("--tls-port", port, "--tls-auth-clients", "no")...)
	replica := testbed.Start(t, testbed.Thaw, tlsNewIdentity(t).flags("--tls-replication", "yes", "--replicaof", "127.0.0.1", port)...)
	testbed.Eventually(t, "a complaint", func() bool { return strings.Contains(replica.Log(), "certificate") })
	if status := replica.Client(t).Info("replication")["master_link_status"]; status != "down" {
		t.Errorf("the link is %s", status)
	}
}
