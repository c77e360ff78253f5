#include "wire/port.h"

#include "support.h"

#define SRP_TEXT "srp,0102030405060708f1f2f3f4f5f6f7f8"
#define SRP_HEX "04 00*7 01 02 03 04 05 06 07 08 f1 f2 f3 f4 f5 f6 f7 f8"
#define SBP_HEX "03 00*7 00 11 22 33 44 55 66 77 00*8"
#define SPI_HEX "01 00 01 02 00 00 03 04 00*16"
#define SOP_HEX "0a 00 01 a2 00*20"

static struct port parsed(const char *word, enum protocol transport)
{
    struct port port;
    struct failure why = {0};
    if (!port_parse(word, transport, &port, &why))
        fail_msg("\"%s\" is refused: %s", word, why.message.s);
    return port;
}

static void assert_spelling(const char *word, const char *notation)
{
    const struct port port = parsed(word, PROTOCOL_NONE);
    assert_bytes(port.id, port.length, notation);
}

static struct text refusal(const char *word, enum protocol transport)
{
    struct port port;
    struct failure why = {0};
    if (port_parse(word, transport, &port, &why))
        fail_msg("\"%s\" is taken for %s", word, port_text(&port).s);
    return why.message;
}

static void assert_refused(const char *word, const char *cause)
{
    assert_contains(refusal(word, PROTOCOL_FCP).s, cause);
}

static struct port decoded(const char *notation)
{
    const struct bytes bytes = hex(notation);
    struct port port;
    const bool good = port_decode(bytes.at, bytes.length, &port);
    assert_int_equal(good, port.length > 0);
    return port;
}

static void assert_decodes_as(const char *notation, const char *text)
{
    const struct port port = decoded(notation);
    assert_string_equal(port_text(&port).s, text);
}

static void assert_reads_back(const struct port *port)
{
    const struct text text = port_text(port);
    const struct port again = parsed(text.s, PROTOCOL_NONE);
    assert_int_equal(port_compare(port, &again), PORT_SAME);
    assert_string_equal(port_text(&again).s, text.s);
    assert_string_equal(text_quote(text.s).s, text.s);
}

TEST(every_transport_both_ways)
{
    static const struct {
        const char *text, *bytes;
        unsigned protocol;
    } ports[] = {
        {FCP_TEXT, FCP_HEX, 0}, {"spi,258,772", SPI_HEX, 1}, {"sbp,0011223344556677", SBP_HEX, 3},
        {SRP_TEXT, SRP_HEX, 4}, {IQN_TEXT, IQN_HEX, 5},      {LOGIN_TEXT, LOGIN_HEX, 5},
        {SAS_TEXT, SAS_HEX, 6}, {"sop,01a2", SOP_HEX, 10},
    };
    for (size_t i = 0; i < COUNT_OF(ports); i++) {
        assert_spelling(ports[i].text, ports[i].bytes);
        assert_decodes_as(ports[i].bytes, ports[i].text);
        const struct port port = port_from(ports[i].bytes);
        assert_int_equal(port_protocol(&port), ports[i].protocol);
    }
}

TEST(digits_bare_after_0x_or_split_by_colons)
{
    assert_spelling("fcp,0x21000024ff3dc5a7", FCP_HEX);
    assert_spelling("fcp,21:00:00:24:ff:3d:c5:a7", FCP_HEX);
    assert_spelling(" \tFCP,0X21000024FF3DC5A7\r\n", FCP_HEX);
    assert_spelling("Sas,0x500605b00a1b2c3d", SAS_HEX);
    assert_spelling("sas,50:06:05:B0:0A:1B:2C:3D", SAS_HEX);
    assert_spelling("sbp,00:11:22:33:44:55:66:77", SBP_HEX);
    assert_spelling("srp,0x0102030405060708f1f2f3f4f5f6f7f8", SRP_HEX);
    assert_spelling("srp,0102:0304:0506:0708:f1f2:f3f4:f5f6:f7f8", SRP_HEX);
    assert_spelling("sop,1a2", SOP_HEX);
    assert_spelling("sop,0x01A2", SOP_HEX);
    assert_spelling("sop,01:a2", SOP_HEX);
    assert_spelling("SPI,0x102,0x304", SPI_HEX);
}

TEST(wrong_addresses)
{
    static const char *const wwpns[] = {"",
                                        "0x",
                                        "21000024ff3dc5a",
                                        "21000024ff3dc5a71",
                                        "21000024ff3dc5a7x",
                                        "21000024ff3dc5ag",
                                        "21000024ff3dc5a7,1",
                                        "21:00:00:24:ff:3d:c5",
                                        "21:00:00:24:ff:3d:c5:a7:",
                                        "21:00:0024:ff:3d:c5:a7",
                                        ":21000024ff3dc5a7",
                                        "-1000024ff3dc5a7"};
    for (size_t i = 0; i < COUNT_OF(wwpns); i++)
        assert_refused(text_format("fcp,%s", wwpns[i]).s, "16 hex digits");
    assert_refused("sas,500605b0", "16 hex digits");
    assert_refused("sbp,1", "16 hex digits");
    assert_refused("srp,0102030405060708", "32 hex digits");
    assert_refused("sop,10000", "4 hex digits");
    assert_refused("sop,", "4 hex digits");
    static const char *const pairs[] = {"", "1", "1,", ",1", "1,2,3", "65536,1", "1,65536", "-1,1", "a,1"};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        assert_refused(text_format("spi,%s", pairs[i]).s, "spi,ADDRESS,RTPI");
    static const char *const others[] = {"",  " ",    "media1", "fc,21000024ff3dc5a7", "21000024ff3dc5a",
                                         "6", "6,,0", "6,100"};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_refused(others[i], "none of");
}

TEST(a_bare_address_takes_the_transport_of_the_drive)
{
    struct port port = parsed("21:00:00:24:ff:3d:c5:a7", PROTOCOL_FCP);
    assert_bytes(port.id, port.length, FCP_HEX);
    port = parsed("21000024FF3DC5A7", PROTOCOL_FCP);
    assert_bytes(port.id, port.length, FCP_HEX);
    port = parsed("0x500605b00a1b2c3d", PROTOCOL_SAS);
    assert_bytes(port.id, port.length, SAS_HEX);
    port = parsed(SAS_TEXT, PROTOCOL_FCP);
    assert_bytes(port.id, port.length, SAS_HEX);
    assert_contains(refusal("500605b00a1b2c3d", PROTOCOL_ISCSI).s, "put fcp, or sas,");
    assert_contains(refusal("500605b00a1b2c3d", PROTOCOL_NONE).s, "put fcp, or sas,");
}

TEST(a_wwpn_as_switches_targetcli_and_systool_print_it)
{
    static const char *const words[] = {
        "21-00-00-24-FF-3D-C5-A7", "2100-0024-ff3d-c5a7",  "21 00 00 24 ff 3d c5 a7", "2100 0024 ff3d c5a7",
        "pn-0x21000024ff3dc5a7",   "naa.21000024ff3dc5a7", " NAA.21000024FF3DC5A7\n"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        struct port port = parsed(words[i], PROTOCOL_FCP);
        assert_bytes(port.id, port.length, FCP_HEX);
        port = parsed(words[i], PROTOCOL_SAS);
        assert_bytes(port.id, port.length, "06 00*3 21 00 00 24 ff 3d c5 a7 00*12");
    }
    assert_spelling("fcp,21-00-00-24-ff-3d-c5-a7", FCP_HEX);
    assert_spelling("sas,50 06 05 b0 0a 1b 2c 3d", SAS_HEX);
    assert_spelling("PN-0x21000024ff3dc5a7", FCP_HEX);

    assert_refused("pn-0x21000024ff3dc5a", "16 hex digits");
    assert_refused("naa.21000024ff3dc5a", "16 hex digits");
    assert_refused("fcp,21-00:00-24-ff-3d-c5-a7", "16 hex digits");
    assert_refused("21-00-00-24-ff-3d-c5", "none of");
    assert_refused("21 00 00 24 ff 3d c5", "no TransportID");
    assert_contains(refusal("21 00 00 24 ff 3d c5 a7", PROTOCOL_ISCSI).s, "put fcp, or sas,");
}

TEST(what_is_no_wwpn_keeps_its_meaning_on_fibre_channel)
{
    struct port port = parsed("naa.21000024ff3dc5a7", PROTOCOL_ISCSI);
    assert_bytes(port.id, port.length, "05 00 00 18 'naa.21000024ff3dc5a7' 00*4");
    port = parsed("naa.21000024ff3dc5a7,i,0x400001370000", PROTOCOL_FCP);
    assert_int_equal(port_protocol(&port), PROTOCOL_ISCSI);
    port = parsed("naa.62004567ba64678d0123456789abcdef", PROTOCOL_FCP);
    assert_int_equal(port_protocol(&port), PROTOCOL_ISCSI);
    port = parsed("01 00 01 02 00 00 03 04", PROTOCOL_FCP);
    assert_bytes(port.id, port.length, SPI_HEX);
}

TEST(a_prefix_tells_a_port_from_a_key)
{
    static const char *const ports[] = {FCP_TEXT, " SAS,1", "srp,",  "sbp,1", "spi,1,2",
                                        "sop,1",  IQN_TEXT, "eui.1", "naa.1", "pn-0x1"};
    for (size_t i = 0; i < COUNT_OF(ports); i++)
        assert_true(port_is_prefixed(ports[i]));
    static const char *const others[] = {"",      "21000024ff3dc5a7", "0x1f", "text:fcp,1", "fcp", "sas1",
                                         "pn-01", "6,0,0,0"};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(port_is_prefixed(others[i]));
}

TEST(a_bridge_hides_the_initiator)
{
    static const struct {
        const char *bytes;
        bool hidden;
    } ports[] = {{"00*24", true},          {"06 00*23", true}, {"04 00*23", true},
                 {"00*15 01 00*8", false}, {SAS_HEX, false},   {"01 00*23", false},
                 {"0a 00*23", false},      {IQN_HEX, false},   {"", false}};
    for (size_t i = 0; i < COUNT_OF(ports); i++) {
        const struct port port = port_from(ports[i].bytes);
        assert_int_equal(port_is_hidden(&port), ports[i].hidden);
    }
}

/* From iSCSI-SCST's READ FULL STATUS, for the login with ISID 00023d000001. */
#define SCST_HEX "45 00 00 28 'iqn.2026-01.example:a,i,0x100003d0200' 00*3"

TEST(scst_reverses_the_isid_and_drops_its_leading_zeros)
{
    const struct port listed = decoded(SCST_HEX),
                      real = parsed("iqn.2026-01.example:a,i,0x00023d000001", PROTOCOL_NONE);
    assert_string_equal(port_text(&listed).s, "iqn.2026-01.example:a,i,0x100003d0200");
    assert_spelling(port_text(&listed).s, SCST_HEX);
    assert_true(port_has_short_isid(&listed));
    assert_false(port_has_short_isid(&real));
    assert_true(port_has_reversed_isid(&listed, &real));
    assert_false(port_has_reversed_isid(&real, &listed));

    struct port spelt = port_with_reversed_isid(&real);
    assert_bytes(spelt.id, spelt.length, SCST_HEX);
    spelt = port_with_reversed_isid(&listed);
    assert_bytes(spelt.id, spelt.length, SCST_HEX);
}

TEST(a_reversed_isid_is_that_of_one_login)
{
    static const struct {
        const char *listed, *real;
        bool reversed;
    } pairs[] = {
        {"iqn.a,i,0x1a00003d0200", "iqn.a,i,0x00023d00001a", true},
        {"iqn.a,i,0x37010040", "iqn.a,i,0x400001370000", true},
        {"iqn.a,i,0x200003d0200", "iqn.a,i,0x00023d000001", false},
        {"iqn.b,i,0x100003d0200", "iqn.a,i,0x00023d000001", false},
        {"iqn.a,i,0x100003d0200", "iqn.a", false},
        {"iqn.a,i,0x800001010080", "iqn.a,i,0x800001010080", false},
        {FCP_TEXT, FCP_TEXT, false},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        const struct port listed = parsed(pairs[i].listed, PROTOCOL_NONE),
                          real = parsed(pairs[i].real, PROTOCOL_NONE);
        assert_int_equal(port_has_reversed_isid(&listed, &real), pairs[i].reversed);
    }
    const struct port fcp = port_from(FCP_HEX), spelt = port_with_reversed_isid(&fcp);
    assert_bytes(spelt.id, spelt.length, FCP_HEX);
}

TEST(iscsi_names)
{
    assert_spelling("IQN.2001-04.com.Example:H1,I,0X00023D000001", LOGIN_HEX);
    assert_spelling("eui.02004567A425678D", "05 00 00 18 'eui.02004567a425678d' 00*4");
    assert_spelling("naa.52004567ba64678d,i,0x400001370000",
                    "45 00 00 28 'naa.52004567ba64678d,i,0x400001370000' 00*3");
}

TEST(iscsi_padding)
{
    assert_spelling("iqn.a", "05 00 00 14 'iqn.a' 00*15");
    assert_spelling(repeated("iqn.", "a", 15, ""), "05 00 00 14 'iqn.' 61*15 00");
    assert_spelling(repeated("iqn.", "a", 16, ""), "05 00 00 18 'iqn.' 61*16 00*4");
    assert_spelling(repeated("iqn.", "a", 219, ""), "05 00 00 e0 'iqn.' 61*219 00");
    assert_spelling(repeated("iqn.", "a", 219, ",i,0x00023d000001"),
                    "45 00 00 f4 'iqn.' 61*219 ',i,0x00023d000001' 00*4");
}

TEST(wrong_iscsi_names)
{
    assert_refused("iqn.", "223");
    assert_refused(repeated("iqn.", "a", 220, ""), "223");
    assert_refused(repeated("iqn.", "a", 5000, ""), "223");
    assert_refused("iqn.a b", "only letters");
    assert_refused("iqn.a;reboot", "only letters");
    static const char *const ends[] = {
        ",",        ",i,0x", ",i,0x0023d000001", ",i,0x00023d0000011", ",i,0x00023d00000g", ",i,00023d000001",
        ",t,0x0001"};
    for (size_t i = 0; i < COUNT_OF(ends); i++)
        assert_refused(text_format(IQN_TEXT "%s", ends[i]).s, "ISID");
}

TEST(raw_bytes_as_sg_persist_takes_them)
{
    assert_spelling("6,0,0,0,50,6,5,b0,a,1b,2c,3d", SAS_HEX);
    assert_spelling("06 00 00 00 50 06 05 B0 0A 1B 2C 3D", SAS_HEX);
    assert_spelling("0,0,0,0,0,0,0,0,21,0,0,24,ff,3d,c5,a7,0,0,0,0,0,0,0,0", FCP_HEX);
    assert_spelling("1,0,1,2,0,0,3,4", SPI_HEX);
    assert_spelling("5,0,0,14,69,71,6e,2e,61", "05 00 00 14 'iqn.a' 00*15");
    assert_spelling("5,0,0,20,69,71,6e,2e,61", "05 00 00 14 'iqn.a' 00*15");
    assert_spelling(repeated("9", ",11", 23, ""), "09 11*23");
}

TEST(wrong_raw_bytes)
{
    assert_refused(repeated("6", ",0", 24, ""), "no TransportID");
    assert_refused("5,0,0,14", "no TransportID");
    assert_refused("5,0,ff,ff,69,71,6e,2e,61", "no TransportID");
    assert_refused("5,0,0,2,69,71,6e,2e,61", "no TransportID");
    assert_refused(repeated("5,0,0,f4", ",61", 245, ""), "none of");
}

/* Each would hand the drive to a port that nobody has, such as fcp,0000000000000000. */
TEST(no_typed_byte_is_dropped)
{
    assert_refused("00 00 00 00 21 00 00 24", "no TransportID");
    assert_refused("21,00,00,24,ff,3d,c5,a7", "no TransportID");
    assert_refused("50,06,05,b0,0a,1b,2c,3d", "no TransportID");
    assert_refused("52,4a,93,7d,f3,5f,12,00", "no TransportID");
    assert_refused("55,00,00,24,ff,3d,c5,a7", "no TransportID");
    assert_refused("0,0,0,0,21,0,0,24,ff,3d,c5,a7", "no TransportID");
    assert_refused("6,0,0,0,0,0,0,0,50,6,5,b0,a,1b,2c,3d", "no TransportID");
    assert_refused("5,0,0,14,69,71,6e,2e,61,0,62", "no TransportID");
}

TEST(reserved_bytes_from_a_drive_do_not_make_another_port)
{
    assert_decodes_as("30 ff*7 21 00 00 24 ff 3d c5 a7 ff*8", FCP_TEXT);
    assert_decodes_as("06 ff*3 50 06 05 b0 0a 1b 2c 3d ff*12", SAS_TEXT);
    assert_decodes_as("01 ff 01 02 ff ff 03 04 ff*16", "spi,258,772");
    assert_decodes_as("05 ff 00 20 'iqn.2001-04.com.example:h1' 00 ff*5", IQN_TEXT);
}

TEST(odd_iscsi_transport_ids)
{
    assert_decodes_as("05 00 00 08 'iqn.a' 00*3", "iqn.a");
    assert_decodes_as("05 00 00 08 'iqn.abcd'", "iqn.abcd");
    assert_decodes_as("05 00 ff ff 'iqn.a' 00*15", "iqn.a");
    assert_decodes_as("45 00 00 14 'iqn.a' 00*15", "iqn.a");
    assert_decodes_as("45 00 00 2c 'iqn.2001-04.com.example:h1,i,0x00023D000001' 00", LOGIN_TEXT);
    assert_int_equal(decoded("05 00 00 14 00*20").length, 0);
    assert_int_equal(decoded("05 00 00 04 'iqn.abcd' 00*12").length, 0);
    assert_int_equal(decoded("05 00 00 f4 61*244").length, 0);
    assert_int_equal(decoded("05 00 01 04 61*259 00").length, 0);
}

TEST(a_cut_transport_id_is_never_another_port)
{
    static const char *const ids[] = {FCP_HEX, SAS_HEX, SRP_HEX, SPI_HEX, LOGIN_HEX};
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        const struct bytes whole = hex(ids[i]);
        for (size_t length = 0; length < whole.length; length++) {
            struct port port;
            assert_false(port_decode(first_of(whole, length).at, length, &port));
            assert_int_equal(port.length, 0);
        }
    }
}

TEST(a_name_that_is_not_safe_is_printed_as_bytes)
{
    assert_decodes_as("05 00 00 14 'iqn.' 1b '$(x)' 00*11",
                      "05,00,00,14,69,71,6e,2e,1b,24,28,78,29,00,00,00,00,00,00,00,00,00,00,00");
    /* An iSCSI name must not pass for a port on another transport. */
    const struct port port = decoded("05 00 00 18 '" FCP_TEXT "' 00*4");
    assert_memory_equal(port_text(&port).s, "05,00,00,18,66,", 15);
    assert_reads_back(&port);
}

TEST(likeness)
{
    static const struct {
        const char *a, *b;
        enum likeness likeness;
    } pairs[] = {
        {FCP_HEX, FCP_HEX, PORT_SAME},
        {FCP_HEX, "00*8 21 00 00 24 ff 3d c5 a6 00*8", PORT_DIFFERENT},
        {FCP_HEX, "03 00*7 21 00 00 24 ff 3d c5 a7 00*8", PORT_DIFFERENT},
        {LOGIN_HEX, "45 00 00 2c 'IQN.2001-04.com.example:H1,i,0x00023D000001' 00", PORT_SAME},
        {LOGIN_HEX, "45 00 00 2c 'iqn.2001-04.com.example:h1,i,0x00023d000002' 00", PORT_OTHER_LOGIN},
        {LOGIN_HEX, IQN_HEX, PORT_COVERED},
        {IQN_HEX, IQN_HEX, PORT_SAME},
        {IQN_HEX, "05 00 00 1c 'iqn.2001-04.com.example:h10' 00", PORT_DIFFERENT},
        {FCP_HEX, "", PORT_DIFFERENT},
        {"", "", PORT_DIFFERENT},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        const struct port a = port_from(pairs[i].a), b = port_from(pairs[i].b);
        assert_int_equal(port_compare(&a, &b), pairs[i].likeness);
        assert_int_equal(port_compare(&b, &a), pairs[i].likeness);
    }
    const struct port bare = port_from(IQN_HEX), login = port_from(LOGIN_HEX), fcp = port_from(FCP_HEX);
    assert_true(port_is_bare(&bare));
    assert_false(port_is_bare(&login));
    assert_false(port_is_bare(&fcp));
}

TEST(random_transport_ids_read_back)
{
    uint64_t seed = 1;
    for (unsigned round = 0; round < 2000; round++) {
        uint8_t id[PORT_MAX] = {0};
        const size_t length = round % 16 == PROTOCOL_ISCSI ? 5 + next_random(&seed) % 243 : 24;
        for (size_t i = 0; i < length; i++)
            id[i] = (uint8_t)(1 + next_random(&seed) % 255);
        id[0] = (uint8_t)((id[0] & 0xf0) | round % 16);
        if (round % 16 == PROTOCOL_ISCSI)
            memcpy(id + 2, (const uint8_t[]){0x00, 0xf4}, 2);
        struct port port;
        assert_true(port_decode(id, sizeof id, &port));
        assert_reads_back(&port);
    }
}

static struct text random_digits(uint64_t *seed, size_t count, size_t group)
{
    struct text text = {""};
    for (size_t i = 0; i < count; i++)
        text_append(&text, "%s%c", i > 0 && i % group == 0 ? ":" : "",
                    "0123456789abcdef"[next_random(seed) % 16]);
    return text;
}

TEST(random_spellings_are_printed_in_one_way)
{
    static const struct {
        const char *prefix;
        size_t digits;
    } forms[] = {{"fcp,", 16}, {"sas,", 16}, {"sbp,", 16}, {"srp,", 32}, {"sop,", 4}};
    uint64_t seed = 2;
    for (size_t round = 0; round < 1000; round++) {
        const char *prefix = forms[round % 5].prefix;
        const size_t count = forms[round % 5].digits;
        const struct text split = random_digits(&(uint64_t){seed}, count, 2),
                          bare = random_digits(&seed, count, count);
        const struct text spellings[] = {text_format("%s%s", prefix, bare.s),
                                         text_format("%s0x%s", prefix, bare.s),
                                         text_format("%s%s", prefix, split.s)};
        for (size_t i = 0; i < COUNT_OF(spellings); i++) {
            const struct port port = parsed(spellings[i].s, PROTOCOL_NONE);
            assert_string_equal(port_text(&port).s, spellings[0].s);
            const struct port raw = parsed(text_hex(port.id, port.length, ",").s, PROTOCOL_NONE);
            assert_string_equal(port_text(&raw).s, spellings[0].s);
        }
    }
}

TEST(random_names_and_spi_addresses_are_printed_as_typed)
{
    uint64_t seed = 3;
    for (size_t length = 1; length <= 219; length++) {
        const struct text name = random_digits(&seed, length, length), isid = random_digits(&seed, 12, 12);
        const uint64_t pair = next_random(&seed);
        const struct text spellings[] = {text_format("iqn.%s", name.s),
                                         text_format("eui.%s,i,0x%s", name.s, isid.s),
                                         text_format("spi,%u,%u", (uint16_t)pair, (uint16_t)(pair >> 16))};
        for (size_t i = 0; i < COUNT_OF(spellings); i++) {
            const struct port port = parsed(spellings[i].s, PROTOCOL_NONE);
            assert_string_equal(port_text(&port).s, spellings[i].s);
            assert_int_equal(port.length % 4, 0);
        }
    }
}

RUN_TESTS(cmocka_unit_test(every_transport_both_ways),
          cmocka_unit_test(digits_bare_after_0x_or_split_by_colons), cmocka_unit_test(wrong_addresses),
          cmocka_unit_test(a_bare_address_takes_the_transport_of_the_drive), cmocka_unit_test(iscsi_names),
          cmocka_unit_test(a_wwpn_as_switches_targetcli_and_systool_print_it),
          cmocka_unit_test(what_is_no_wwpn_keeps_its_meaning_on_fibre_channel),
          cmocka_unit_test(a_prefix_tells_a_port_from_a_key), cmocka_unit_test(a_bridge_hides_the_initiator),
          cmocka_unit_test(scst_reverses_the_isid_and_drops_its_leading_zeros),
          cmocka_unit_test(a_reversed_isid_is_that_of_one_login), cmocka_unit_test(iscsi_padding),
          cmocka_unit_test(wrong_iscsi_names), cmocka_unit_test(raw_bytes_as_sg_persist_takes_them),
          cmocka_unit_test(wrong_raw_bytes), cmocka_unit_test(no_typed_byte_is_dropped),
          cmocka_unit_test(reserved_bytes_from_a_drive_do_not_make_another_port),
          cmocka_unit_test(odd_iscsi_transport_ids),
          cmocka_unit_test(a_cut_transport_id_is_never_another_port),
          cmocka_unit_test(a_name_that_is_not_safe_is_printed_as_bytes), cmocka_unit_test(likeness),
          cmocka_unit_test(random_transport_ids_read_back),
          cmocka_unit_test(random_spellings_are_printed_in_one_way),
          cmocka_unit_test(random_names_and_spi_addresses_are_printed_as_typed))
