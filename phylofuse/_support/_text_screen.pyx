# cython: language_level=3, boundscheck=False, wraparound=False
"""One quick look at each name. The GIL is held, since the names are Python strings."""

import numpy as np

from libc.stdint cimport uint8_t, uint64_t


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)
    const char* PyUnicode_AsUTF8AndSize(object text, Py_ssize_t* size) except NULL


cdef uint64_t FNV_PRIME = 0x100000001b3
cdef uint64_t GOLDEN = 0x9e3779b97f4a7c15ULL  # a multiplier that scatters near addresses


cdef inline bint _is_lower(char letter) noexcept:
    return c"a" <= letter <= c"z"


cdef inline bint _is_upper(char letter) noexcept:
    return c"A" <= letter <= c"Z"


cdef inline const char* _ascii(object name, Py_ssize_t* size) except? NULL:
    if isinstance(name, str) and PyUnicode_IS_ASCII(name):
        return PyUnicode_AsUTF8AndSize(name, size)
    return NULL


cdef inline bint _is_among(uint64_t word, const uint64_t[::1] words) noexcept:
    cdef Py_ssize_t i
    for i in range(words.shape[0]):
        if words[i] == word:
            return True
    return False


def text_hashes(object[::1] names):
    """Return Python's hash of each name, which a string remembers; None if any is no string."""
    out = np.empty(names.shape[0], np.intp)
    cdef Py_ssize_t[::1] hashes = out
    cdef Py_ssize_t row
    for row in range(names.shape[0]):
        name = names[row]
        if not isinstance(name, str):
            return None
        hashes[row] = hash(name)
    return out


def numbered(const Py_ssize_t[::1] keys):
    """Number the keys in the order in which they first come; also return the row of each first."""
    codes_out, firsts_out = np.empty_like(keys), np.empty_like(keys)
    cdef Py_ssize_t[::1] codes = codes_out, firsts = firsts_out
    cdef Py_ssize_t[:, ::1] table = np.zeros((1024, 2), np.intp)  # a key, and its number plus 1
    cdef Py_ssize_t row, code, count = 0
    cdef Py_ssize_t* slot
    for row in range(keys.shape[0]):
        slot = _slot_of(keys[row], &table[0, 0], table.shape[0])
        if slot[1]:
            codes[row] = slot[1] - 1
            continue
        codes[row], firsts[count] = count, row
        count += 1
        slot[0], slot[1] = keys[row], count
        if 2 * count > table.shape[0]:
            table = np.zeros((4 * table.shape[0], 2), np.intp)
            for code in range(count):
                slot = _slot_of(keys[firsts[code]], &table[0, 0], table.shape[0])
                slot[0], slot[1] = keys[firsts[code]], code + 1
    return codes_out, firsts_out[:count]


cdef inline Py_ssize_t* _slot_of(Py_ssize_t key, Py_ssize_t* table, Py_ssize_t size) noexcept:
    """Return the slot that has the key, or else the empty one for it. The size is a power of 2."""
    cdef Py_ssize_t place = <Py_ssize_t>(<uint64_t>key * GOLDEN >> 32) & (size - 1)
    while table[2 * place + 1] and table[2 * place] != key:
        place = (place + 1) & (size - 1)
    return table + 2 * place


def screen(object[::1] names, const uint64_t[::1] special_words):
    """Hash each ASCII name's letters and digits, without case, and tell whether it is plain."""
    digests_out = np.zeros(names.shape[0], np.uint64)
    plain_out = np.zeros(names.shape[0], bool)
    cdef uint64_t[::1] digests = digests_out
    cdef uint8_t[::1] plain = plain_out.view(np.uint8)
    cdef Py_ssize_t row, i, size
    cdef const char* text
    cdef char letter
    cdef uint64_t digest, word, specials_ending = 0
    cdef bint is_plain
    for i in range(special_words.shape[0]):
        specials_ending |= <uint64_t>1 << (special_words[i] >> 8 & 63)
    for row in range(names.shape[0]):
        text = _ascii(names[row], &size)
        if text == NULL:
            continue
        digest, word, is_plain = 0, 0, True
        for i in range(size + 1):
            letter = text[i] + 32 * _is_upper(text[i])
            if _is_lower(letter) or c"0" <= letter <= c"9":
                digest, word = (digest ^ letter) * FNV_PRIME, (word ^ letter) * FNV_PRIME
            elif word == 0 or not (i == size or letter == c" " or letter == c"_"):
                is_plain = False
            else:
                if specials_ending >> (word >> 8 & 63) & 1 and _is_among(word, special_words):
                    is_plain = False
                word = 0
        digests[row], plain[row] = digest, is_plain
    return digests_out, plain_out
