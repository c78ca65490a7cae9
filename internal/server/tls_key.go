package server

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
)

var (
	errKeyPassword = errors.New("the key is encrypted, and its password is missing or wrong")
	errKeyScheme   = errors.New("the key's encryption is not supported; convert it with: openssl pkcs8 -topk8 -v2 aes-256-cbc")
)

// decryptKey returns a PEM file's private key in the clear. A file that has no
// encrypted key comes back as it is.
func decryptKey(content []byte, password string) ([]byte, error) {
	for block, rest := pem.Decode(content); block != nil; block, rest = pem.Decode(rest) {
		switch {
		case block.Type == "ENCRYPTED PRIVATE KEY":
			der, err := decryptPKCS8(block.Bytes, password)
			return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
		case x509.IsEncryptedPEMBlock(block): //nolint:staticcheck // old, but what OpenSSL 1 writes
			der, err := x509.DecryptPEMBlock(block, []byte(password)) //nolint:staticcheck // as above
			if err != nil {
				return nil, errKeyPassword
			}
			return pem.EncodeToMemory(&pem.Block{Type: block.Type, Bytes: der}), nil
		}
	}
	return content, nil
}

// encryptedKey is PKCS #8 encrypted by PBES2 with PBKDF2, which is what OpenSSL 3 writes.
type encryptedKey struct {
	Scheme struct {
		ID         asn1.ObjectIdentifier
		Parameters struct {
			Derivation struct {
				ID         asn1.ObjectIdentifier
				Parameters struct {
					Salt       []byte
					Iterations int
					KeyLength  int `asn1:"optional"`
					Function   pkix.AlgorithmIdentifier
				}
			}
			Cipher struct {
				ID asn1.ObjectIdentifier
				IV []byte
			}
		}
	}
	Data []byte
}

func decryptPKCS8(der []byte, password string) ([]byte, error) {
	const hmacWithSHA256 = "1.2.840.113549.2.9"
	aesCBCKeySizes := map[string]int{
		"2.16.840.1.101.3.4.1.2": 16, "2.16.840.1.101.3.4.1.22": 24, "2.16.840.1.101.3.4.1.42": 32,
	}
	var key encryptedKey
	if _, err := asn1.Unmarshal(der, &key); err != nil {
		return nil, errKeyScheme
	}
	derivation, encryption := key.Scheme.Parameters.Derivation.Parameters, key.Scheme.Parameters.Cipher
	keySize := aesCBCKeySizes[encryption.ID.String()]
	if keySize == 0 || derivation.Function.Algorithm.String() != hmacWithSHA256 ||
		len(encryption.IV) != aes.BlockSize || len(key.Data) == 0 || len(key.Data)%aes.BlockSize != 0 {
		return nil, errKeyScheme
	}
	secret, err := pbkdf2.Key(sha256.New, password, derivation.Salt, derivation.Iterations, keySize)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(secret)
	if err != nil {
		return nil, err
	}
	plain := make([]byte, len(key.Data))
	cipher.NewCBCDecrypter(block, encryption.IV).CryptBlocks(plain, key.Data)
	// The last byte counts the padding. A wrong password shows in what is left not being a key.
	plain = plain[:max(0, len(plain)-int(plain[len(plain)-1]))]
	if _, err := x509.ParsePKCS8PrivateKey(plain); err != nil {
		return nil, errKeyPassword
	}
	return plain, nil
}
