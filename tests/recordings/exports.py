"""Synthetic gait, written as other programs write their files."""

import json
from datetime import timedelta

from fogd.core.samples import MS2_PER_G
from tests.recordings.gait_tables import START, UNIX_S, Sample, text, workbook


def _witmotion_time(sample):
    at = START + timedelta(milliseconds=6 + sample.n // 4 * 80 + sample.n % 4 // 2)
    day = f"{at.year}-{at.month}-{at.day}"
    return f"{day} {at.hour}:{at.minute}:{at.second}.{at.microsecond // 1000}"


def _movesense(samples, wrap):
    def xyz(values):
        return dict(zip("xyz", values.tolist(), strict=True))

    packets = [
        {
            "ArrayAcc": [xyz(each.mg / 1000 * MS2_PER_G) for each in own],
            "ArrayGyro": [xyz(each.dps) for each in own],
            "Timestamp": 10_000 + round(own[0].s * 1000),
        }
        for own in (samples[first : first + 8] for first in range(0, len(samples), 8))
    ]
    return wrap(packets)


ACTIGRAPH = (
    "--- Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 Firmware v1.9.2 date format "
    "M/d/yyyy at 80 Hz  Filter Normal ---\nSerial Number: TAS1\nStart Time 23:59:55\n"
    "Start Date 3/5/2024\nEpoch Period (hh:mm:ss) 00:00:00\n-----"
)
DOT = (
    "sep=,\nDeviceTag:,left\nOutputRate:,60Hz\nMeasurement Mode:,Custom Mode 4\n\n"
    "PacketCounter,SampleTimeFine,Euler_X,Euler_Y,Euler_Z,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
)
BACKWARDS = slice(None, None, -1)
TAB = "\t"


def _rows(header, row):
    return lambda samples: text(header, row, samples)


# Each: the format that fogd names, the rate, whether it has a gyroscope, and its writer.
EXPORTS = {
    "witmotion-app.txt": (
        "WitMotion export",
        50,
        True,
        _rows(
            "time\tDeviceName\tAccX(g)\tAccY(g)\tAccZ(g)\tAsX(°/s)\tAsY(°/s)\tAsZ(°/s)\tAngleX(°)\t"
            "AngleY(°)\tAngleZ(°)\tHX(uT)\tHY(uT)\tHZ(uT)\tHeight(m)",
            lambda s: (
                f"{_witmotion_time(s)}\tWT901BLE68(01)\t{s.cells('g', TAB)}\t"
                f"{s.cells('dps', TAB)}\t1\t2\t3\t4\t5\t6\tnull"
            ),
        ),
    ),
    "witmotion-pc.csv": (
        "WitMotion export",
        100,
        True,
        _rows(
            "Time,Device name,Chip Time(),Acceleration X(g),Acceleration Y(g),Acceleration Z(g),"
            "Angular velocity X(°/s),Angular velocity Y(°/s),Angular velocity Z(°/s)",
            lambda s: f" {s.when:%H:%M:%S.%f}"[:-3] + f",COM3,null,{s.cells()},{s.cells('dps')},",
        ),
    ),
    "movesense-log.json": (
        "Movesense log",
        104,
        True,
        lambda samples: _movesense(samples, lambda own: json.dumps({"Meas": {"IMU6": own}})),
    ),
    "movesense-showcase.json": (
        "Movesense log",
        52,
        True,
        lambda samples: _movesense(
            samples, lambda own: json.dumps({"data": [{"imu": each} for each in own]}, indent=1)
        ),
    ),
    "movesense-stream.json": (
        "Movesense log",
        208,
        True,
        lambda samples: _movesense(
            samples, lambda own: "\n".join(json.dumps({"Body": each}) for each in own)
        ),
    ),
    "metawear.csv": (
        "MetaWear export",
        50,
        False,
        _rows(
            "epoc (ms),timestamp (-0700),elapsed (s),x-axis (g),y-axis (g),z-axis (g)",
            lambda s: f"{UNIX_S * 1000 + 20 * s.n},{s.when:%Y-%m-%dT%H.%M.%S},{s.s},{s.cells()}",
        ),
    ),
    "TotalAcceleration.csv": (
        "Sensor Logger export",
        100,
        False,
        _rows(
            "time,seconds_elapsed,z,y,x",
            lambda s: (
                f"{UNIX_S * 10**9 + s.n * 10**7},{s.s + 0.05:.2f},{s.cells('ms2', ',', BACKWARDS)}"
            ),
        ),
    ),
    "dot.csv": (
        "Movella DOT export",
        60,
        True,
        _rows(
            DOT,
            lambda s: (
                f"{s.n}, {(2**32 - 3_000_000 + round(s.s * 1e6)) % 2**32}, 1, 2, 3, "
                f"{s.cells('ms2', ', ')}, {s.cells('dps', ', ')}, "
            ),
        ),
    ),
    "xsens-mt.txt": (
        "Xsens export",
        100,
        False,
        _rows(
            "// Update Rate: 100.0Hz\nPacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\t"
            "FreeAcc_X\tFreeAcc_Y\tFreeAcc_Z",
            lambda s: f"{(65_400 + s.n) % 2**16:05}\t\t{s.cells('ms2', TAB)}\t0.1\t0.2\t0.3",
        ),
    ),
    "actigraph.csv": (
        "ActiGraph export",
        80,
        False,
        _rows(f"{ACTIGRAPH}\nAccelerometer X,Accelerometer Y,Accelerometer Z", Sample.cells),
    ),
    "actigraph-bare.csv": ("ActiGraph export", 80, False, _rows(ACTIGRAPH, Sample.cells)),
    "actigraph-dated.csv": (
        "ActiGraph export",
        80,
        False,
        _rows(
            f"{ACTIGRAPH}\nTimestamp,Accelerometer X,Accelerometer Y,Accelerometer Z",
            lambda s: f"{s.when.month}/{s.when.day}/{s.when:%Y %H:%M:%S.%f}"[:-2] + f",{s.cells()}",
        ),
    ),
    "axivity-unix.csv": (
        "table with no header",
        100,
        False,
        _rows("", lambda s: f"{UNIX_S + s.s:.4f},{s.cells()}"),
    ),
    "axivity-dated.csv": (
        "table with no header",
        100,
        False,
        _rows("", lambda s: f"{s.when:%Y-%m-%d %H:%M:%S.%f}"[:-3] + f", {s.cells('g', ', ')}"),
    ),
    "axivity-days.csv": (
        "table",
        100,
        False,
        _rows(
            "Time,Accel-X (g),Accel-Y (g),Accel-Z (g)",
            lambda s: f"{45356.9999 + s.s / 86400:.12f},{s.cells()}",
        ),
    ),
    "geneactiv.csv": (
        "GENEActiv export",
        100,
        False,
        _rows(
            "Device Type,GENEActiv\nMeasurement Frequency,100.0 Hz\n"
            + "".join(f"Sensor type,MEMS accelerometer {a}-axis\nRange,-8 to 8\n" for a in "xyz")
            + "Additional information,",
            lambda s: f"{s.when:%Y-%m-%d %H:%M:%S:%f}"[:-3] + f",{s.cells()},12,0,25.1",
        ),
    ),
    "shimmer.csv": (
        "Shimmer export",
        128,
        True,
        _rows(
            '"sep=\t"\nS_A1_Timestamp_Unix_CAL\t'
            + "".join(
                f"S_A1_{kind}_{a}_CAL\t" for kind in ("Accel_LN", "Accel_WR", "Gyro") for a in "XYZ"
            )
            + "\nms\t"
            + "m/(s^2)\t" * 6
            + "deg/s\t" * 3,
            lambda s: (
                f"{(UNIX_S + s.s) * 1000:.15E}\t1\t9\t{s.n % 3}\t{s.cells('ms2', TAB)}\t"
                f"{s.cells('dps', TAB)}\t"
            ),
        ),
    ),
    "shimmer-dated.csv": (
        "Shimmer export",
        51.2,
        False,
        _rows(
            "S1_Timestamp_FormattedUnix_CAL,S1_Accel_LN_X_CAL,S1_Accel_LN_Y_CAL,S1_Accel_LN_Z_CAL,"
            "\nyyyy/mm/dd hh:mm:ss.000,m/(s^2),m/(s^2),m/(s^2),",
            lambda s: f"{s.when:%Y/%m/%d %H:%M:%S.%f}"[:-3] + f",{s.cells('ms2')},",
        ),
    ),
    "phyphox.csv": (
        "table",
        200,
        False,
        _rows(
            '"Time (s)";"Acceleration x (m/s^2)";"Acceleration y (m/s^2)";"Acceleration z (m/s^2)";'
            '"Absolute acceleration (m/s^2)"',
            lambda s: f"{s.s:.9E};{s.cells('ms2', ';')};9.8E0".replace(".", ","),
        ),
    ),
    "polar.txt": (
        "table",
        200,
        False,
        _rows(
            "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]",
            lambda s: (
                f"{s.when:%Y-%m-%dT%H:%M:%S}.000;{599_616 * 10**12 + s.n * 5 * 10**6};"
                f"{s.cells('mg', ';')}"
            ),
        ),
    ),
    "sensorlog.csv": (
        "table",
        50,
        False,
        _rows(
            "loggingTime(txt),loggingSample(N),accelerometerTimestamp_sinceReboot(s),"
            + ",".join(
                f"{kind}{axis}(G)"
                for kind in ("motionUserAcceleration", "motionGravity", "accelerometerAcceleration")
                for axis in "XYZ"
            ),
            lambda s: f"{s.when.isoformat()}+01:00,{s.n},{626 + s.s:.3f},0,0,0,0,1,0,{s.cells()}",
        ),
    ),
    "toolbox.csv": (
        "table",
        100,
        True,
        _rows(
            "time,gFx,gFy,gFz,wx (rad/s),wy (rad/s),wz (rad/s)",
            lambda s: f"{s.s:.3f},{s.cells()},{s.cells('rps')}",
        ),
    ),
    "arduino.txt": (
        "table",
        40,
        False,
        _rows("millis ax ay az", lambda s: f"{900 + 25 * s.n} {s.cells('ms2', ' ')}"),
    ),
    "twelve-hours.csv": (
        "table",
        50,
        False,
        _rows(
            "Date,Time,accX,accY,accZ",
            lambda s: f"{s.when:%d.%m.%Y,%I:%M:%S.%f %p},{s.cells()}",
        ),
    ),
    "trimmed.csv": (
        "table",
        125,
        False,
        _rows(
            "timestamp,acc_x,acc_y,acc_z",
            lambda s: f"{s.when:%d/%m/%Y %H:%M:%S.%f}".rstrip("0").rstrip(".") + f"Z,{s.cells()}",
        ),
    ),
    "matlab.csv": (
        "table",
        50,
        False,
        _rows("Time,X,Y,Z", lambda s: f"{s.when:%d-%b-%Y %H:%M:%S.%f},{s.cells('ms2')}"),
    ),
    "sheet.xlsx": (
        "table",
        50,
        False,
        lambda samples: workbook(
            [["Visit 1"], [], ["Time", "X (mg)", "Y (mg)", "Z (mg)"]]
            + [[s.when, *s.mg.tolist()] for s in samples]
        ),
    ),
}
