#include "host/adapter.h"

#include <dirent.h>
#include <fcntl.h>
#include <libudev.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "host/sysfs.h"

/* Empty if it is not there. Read directly: a libudev look-up is a tenth of what `reserve` takes. */
static struct text attribute(const char *class, const char *name, const char *attribute_name)
{
    const struct text value =
        sysfs_text(AT_FDCWD, text_format("/sys/class/%s/%s/%s", class, name, attribute_name).s);
    return strcmp(value.s, "(null)") != 0 ? value : (struct text){""};
}

static bool parse(const char *prefix, const char *value, struct port *port)
{
    if (port_parse(text_format("%s%s", prefix, value).s, PROTOCOL_NONE, port, &(struct failure){0}))
        return true;
    *port = (struct port){0};
    return false;
}

/* Not through port_parse: a drive knows the initiator by its name, however odd that is. */
static bool iscsi_port(const char *name, struct port *port)
{
    uint8_t id[PORT_MAX] = {PROTOCOL_ISCSI, 0, 0, PORT_MAX - 4};
    text_copy((char *)id + 4, sizeof id - 4, text_lower(name).s);
    return port_decode(id, sizeof id, port);
}

static bool find_iscsi(struct path *path, const char *host)
{
    const char *component = strstr(path->syspath, "/session");
    if (!component)
        return false;
    const unsigned long session = strtoul(component + strlen("/session"), NULL, 10);
    struct text name = attribute("iscsi_session", text_format("session%lu", session).s, "initiatorname");
    if (!name.s[0])
        name = attribute("iscsi_host", host, "initiatorname");

    /* sysfs has no ISID. This is open-iscsi's rule since 2.0.874; offload adapters have their own. */
    const struct text driver = attribute("scsi_host", host, "proc_name");
    if (name.s[0] && (strcmp(driver.s, "iscsi_tcp") == 0 || strcmp(driver.s, "iscsi_iser") == 0))
        text_append(&name, ",i,0x00023d%06lx", session & 0xffffff);
    return iscsi_port(name.s, &path->port);
}

/* The first port-H:N on the way down is the adapter's; later ones belong to expanders. */
static bool find_sas(struct path *path, const char *host)
{
    const char *component = strstr(path->syspath, "/port-");
    if (!component)
        return false;
    const int length = (int)(strchrnul(component + 1, '/') - path->syspath);
    DIR *port = opendir(text_format("%.*s", length, path->syspath).s);
    struct text address = {""};
    for (const struct dirent *entry; port && !address.s[0] && (entry = readdir(port));)
        if (text_after(entry->d_name, "phy-"))
            address = attribute("sas_phy", entry->d_name, "sas_address");
    if (port)
        closedir(port);
    return parse("sas,", address.s, &path->port) ||
           parse("sas,", attribute("scsi_host", host, "host_sas_address").s, &path->port);
}

/* The initiator extension is chosen at login and is not in sysfs; it is usually 0. */
static bool find_srp(struct path *path, const char *host)
{
    const struct text gid = attribute("scsi_host", host, "sgid");
    const size_t half = strlen("fe80:0000:0000:0000:");
    path->port_is_guessed =
        strlen(gid.s) > half && parse("srp,0000:0000:0000:0000:", gid.s + half, &path->port);
    return path->port_is_guessed;
}

struct text adapter_driver(const struct path *path)
{
    const struct text host = text_format("host%lu", strtoul(path->address, NULL, 10));
    const struct text name = attribute("scsi_host", host.s, "proc_name");
    return text_clean(name.s, strlen(name.s));
}

void adapter_find_port(struct path *path)
{
    const struct text host = text_format("host%lu", strtoul(path->address, NULL, 10));
    if (!find_iscsi(path, host.s) && !find_sas(path, host.s) &&
        !parse("fcp,", attribute("fc_host", host.s, "port_name").s, &path->port))
        find_srp(path, host.s);
}

static struct port *local_ports;
static size_t local_count;

static void add_local_ports(const char *class, const char *attribute_name, const char *prefix)
{
    struct udev *udev = udev_new();
    struct udev_enumerate *scan = udev_enumerate_new(udev);
    struct udev_list_entry *entry;
    udev_enumerate_add_match_subsystem(scan, class);
    udev_enumerate_scan_devices(scan);
    udev_list_entry_foreach(entry, udev_enumerate_get_list_entry(scan))
    {
        const char *name = strrchr(udev_list_entry_get_name(entry), '/') + 1;
        if (strchr(name, ':') != strrchr(name, ':')) /* phy-H:N:M is an expander's */
            continue;
        const struct text value = attribute(class, name, attribute_name);
        struct port *list = reallocarray(local_ports, local_count + 1, sizeof *list);
        if (!list)
            break;
        local_ports = list;
        local_count +=
            prefix ? parse(prefix, value.s, list + local_count) : iscsi_port(value.s, list + local_count);
    }
    udev_enumerate_unref(scan);
    udev_unref(udev);
}

static void find_local_ports(void)
{
    add_local_ports("fc_host", "port_name", "fcp,");
    add_local_ports("sas_phy", "sas_address", "sas,");
    add_local_ports("iscsi_session", "initiatorname", NULL);
}

bool adapter_is_local(const struct port *port)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_local_ports);
    for (size_t i = 0; i < local_count; i++)
        if (port_compare(&local_ports[i], port) != PORT_DIFFERENT)
            return true;
    return false;
}
