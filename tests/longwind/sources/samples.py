"""A small invented file in each text format.

Each comes with the values expected of its first row: the time in UTC, the speed, the height and the direction.
"""

KNOT = 1852 / 3600
SAMPLES = {
    "zephir": (
        "CSV Converter: v1.209,Unit: 1,Time sync: UTC +1 hrs\n"
        "Reference,Time and Date,Wind Direction (deg) at 99m,Horizontal Wind Speed (m/s) at 99m\n"
        "1,02/03/2020 01:00:00,200.5,7.25\n2,02/03/2020 01:10:00,9999,9999\n",
        ("2020-03-02 00:00", 7.25, 99, 200.5),
    ),
    "windcube_sta": (
        "HeaderSize=3\nID System=WLS7-1\ntimezone=UTC+2\n"
        "Timestamp (end of interval)\t80m Wind Speed (m/s)\t80m Wind Direction (°)\t80m Data Availability (%)\n"
        "2020/03/02 02:10\t7.25\t200.5\t100\n2020/03/02 02:20\tNaN\tNaN\t0\n",
        ("2020-03-02 00:00", 7.25, 80, 200.5),
    ),
    "nrg": (
        "Site Properties\nTime Zone:\tUTC-05:00\n\nSensor History\nChannel:\t1\nType:\tAnemometer\nHeight:\t60.00\n\n"
        "Channel:\t13\nType:\tVane\nHeight:\t58.00\n\nData\n"
        "Timestamp\tCh1_Anem_60.00m_N_Avg_m/s\tCh1_Anem_60.00m_N_Max_m/s\tCh13_Vane_58.00m_N_Avg_Deg\n"
        "2020-03-01 19:00:00\t7.25\t9\t200.5\n2020-03-01 19:10:00\t7\t9\t201\n",
        ("2020-03-02 00:00", 7.25, 60, 200.5),
    ),
    "campbell_toa5": (
        '"TOA5","Mast","CR1000","1","OS","CPU:x.CR1","1","Ten"\n"TIMESTAMP","RECORD","WS_40m_Avg","WD_38m"\n'
        '"TS","RN","m/s","degrees"\n"","","Avg","Smp"\n'
        '"2020-03-02 00:10:00",0,7.25,200.5\n"2020-03-02 00:20:00",1,"NAN",3\n',
        ("2020-03-02 00:00", 7.25, 40, 200.5),
    ),
    "windographer": (
        "Created 2020-04-01 10:00 by Windographer 4.2\n\nLatitude = N 53.3\nLongitude = W 6.2\n"
        "Time stamps indicate the end of the time step.\n\nDate/Time\tSpeed 50 m [m/s]\tDirection 48 m [°]\n"
        "2020-03-02 00:10\t7.25\t200.5\n2020-03-02 00:20\t9999\t9999\n",
        ("2020-03-02 00:00", 7.25, 50, 200.5),
    ),
    "ghcnh": (
        "STATION|DATE|wind_direction|wind_speed|wind_speed_Measurement_Code|wind_speed_Quality_Code\n"
        "X1|2020-03-02T00:00:00|360|7.2|N|1\nX1|2020-03-02T01:00:00|999|88|N|3\n",
        ("2020-03-02 00:00", 7.2, 10, 0),
    ),
    "noaa_isd_csv": (
        '"STATION","DATE","REPORT_TYPE","WND"\n"1","2020-03-02T00:00:00","FM-15","200,1,N,0072,1"\n'
        '"1","2020-03-02T01:00:00","FM-15","999,9,9,9999,9"\n',
        ("2020-03-02 00:00", 7.2, 10, 200),
    ),
    "noaa_isd_lite": (
        "2020 03 02 00    51    20 10100   200    72     4 -9999 -9999\n"
        "2020 03 02 01    51    20 10100 -9999 -9999     4 -9999 -9999\n",
        ("2020-03-02 00:00", 7.2, 10, 200),
    ),
    "iem_asos": (
        "station,valid,sknt,drct\nAAA,2020-03-02 00:53,10.00,200.00\nAAA,2020-03-02 01:53,M,M\n",
        ("2020-03-02 00:53", 10 * KNOT, 10, 200),
    ),
    "knmi_hourly": (
        "# STN,YYYYMMDD,   HH,   DD,   FH\n\n  260,20200301,   24,  200,   70\n  260,20200302,    1,  990,   10\n",
        ("2020-03-01 23:00", 7, 10, 200),
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n"
        "  44;2020030201;   10;   7.2; 200;eor\n  44;2020030202; 10;-999;-999;eor\n",
        ("2020-03-02 00:00", 7.2, None, 200),
    ),
    "ndbc": (
        "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s\n2020 03 02 00 50 200  7.2  9.0\n"
        "2020 03 02 01 50 999 99.0 99.0\n",
        ("2020-03-02 00:50", 7.2, None, 200),
    ),
    "open_meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38,3600,Europe/Berlin\n\n"
        "time,wind_speed_100m (km/h),wind_direction_100m (°)\n2020-03-02T01:00,36,200\n2020-03-02T02:00,18,210\n",
        ("2020-03-02 00:00", 10, 100, 200),
    ),
    "nasa_power": (
        "-BEGIN HEADER-\nDates (month/day/year): 03/01/2020 through 03/02/2020 in LST\n"
        "Location: Latitude  40.0   Longitude -90.0\n-END HEADER-\nYEAR,MO,DY,HR,WS50M,WD50M\n"
        "2020,3,1,18,7.25,200.5\n2020,3,1,19,-999,-999\n",
        ("2020-03-02 00:00", 7.25, 50, 200.5),
    ),
    "ammonit": (
        "date/time,Top;wind_speed;Avg,Top;wind_speed;Max,Vane;wind_direction;Avg\n"
        "2020-03-02 00:00:00,7.25,9,200.5\n2020-03-02 00:10:00,7,9,201\n\n"
        "[System]\ntimezone=UTC+00:00\n\n[Top;wind_speed]\nsensor_height=80\nunit=m/s\n",
        ("2020-03-02 00:00", 7.25, 80, 200.5),
    ),
    "nrg_sdr": (
        "SDR\t6.05\n-----Logger Information-----\nModel #\t3090\n\nTime offset (hrs)\t-5\n\n"
        "Channel #\t1\nDescription\tNRG #40 Anem.\nHeight\t100 ft\nUnits\tmph\n\n"
        "Channel #\t7\nDescription\t#200P Wind Vane\nHeight\t30 m\nUnits\tdeg\n\n"
        "Date & Time Stamp\tCH1Avg\tCH1Max\tCH7Avg\n3/1/2020 19:00\t10\t12\t200\n3/1/2020 19:10\t11\t12\t201\n",
        ("2020-03-02 00:00", 4.4704, 30.48, 200),
    ),
    "vortex": (
        "Lat=10.0  Lon=-70.0  Hub-Height=120   Timezone=-04.0   ASL-Height(avg. 3km-grid)=68\nVORTEX\n\n"
        "YYYYMMDD HHMM  M(m/s) D(deg)  T(C)\n20200301 2000     7.2    200  20.1\n20200301 2100     7.0    201  20.0\n",
        ("2020-03-02 00:00", 7.2, 120, 200),
    ),
    "sam_srw": (
        "1,city,TX,USA,2019,34.2,-102.7,1100,1,8760\nA model\nTemperature,Speed,Direction\nC,m/s,Degrees\n"
        "100,100,100\n5,7.25,200.5\n5,7,201\n",
        ("2019-01-01 00:00", 7.25, 100, 200.5),
    ),
    "midas": (
        "Conventions,G,BADC-CSV,1\nlocation,G,51.39,-0.78\ndata\n"
        "ob_end_time,ob_hour_count,met_domain_name,version_num,src_id,mean_wind_dir,mean_wind_speed\n"
        "2020-03-02 01:00:00,1,HCM,0,838,200,99\n2020-03-02 01:00:00,1,HCM,1,838,200,10\n"
        "2020-03-02 02:00:00,1,HCM,1,838,210,12\nend data\n",
        ("2020-03-02 00:00", 10 * KNOT, 10, 200),
    ),
    "smhi": (
        "Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)\nVinga A;71380;SMHIs stationsnät;10.0\n\n"
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet\n"
        "2020-03-02;00:00:00;200.0;G;7.2;G\n2020-03-02;01:00:00;210.0;G;7.0;G\n",
        ("2020-03-02 00:00", 7.2, 10, 200),
    ),
    "eccc_hourly": (
        '"Climate ID","Date/Time (LST)","Wind Dir (10s deg)","Wind Spd (km/h)"\n'
        '"302","2020-03-02 00:00","20","36"\n"302","2020-03-02 01:00","","0"\n',
        ("2020-03-02 00:00", 10, 10, 200),
    ),
    "meteostat": (
        "year,month,day,hour,wdir,wdir_source,wspd,wspd_source\n"
        "2020,3,2,0,200,metar,36,metar\n2020,3,2,1,210,dwd_mosmix,18,dwd_mosmix\n",
        ("2020-03-02 00:00", 10, 10, 200),
    ),
    "meteo_france": (
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;FF;QFF;DD;FXI;T;U;DIR\n"
        "44000001;ICI;47.4;-1.7;13;2020030200;7.2;1;200;12;7.4;85;5\n"
        "44000001;ICI;47.4;-1.7;13;2020030201;7.0;1;210;11;7.1;86;9\n",
        ("2020-03-02 00:00", 7.2, 10, 200),
    ),
    "nrg_explorer": (
        "Time Zone,0,\nUnits,English,\nStart Time,8/4/19 6:10\nGust Speed,43\nGust Time,2/9/20 22:35\n"
        "Stop Time,3/2/20 0:10\n[Channel01],\nHeight,100\nUnits,mph\n[Channel02],\nHeight,100\nUnits,Degrees\n"
        "Time Stamp,Average Speed,Standard Deviation,Average Direction\n3/2/20 0:00,10,1,200\n3/2/20 0:10,11,1,210\n",
        ("2020-03-02 00:00", 4.4704, 30.48, 200),
    ),
    "windpro": (
        "windPRO Meteo Data Export version 7\nDate time format:\tdd-MM-yyyy HH:mm\n\n"
        "TimeStamp\tMeanWindSpeedUID_80.0m|Mean wind speed|L-1.00|U75.00\tDirectionUID_80.0m|Wind direction\n"
        "[dd-MM-yyyy HH:mm]\t[m/s]\t[Degrees]\n02-03-2020 00:00\t7.25\t200.5\n02-03-2020 00:10\t7\t201\n",
        ("2020-03-02 00:00", 7.25, 80, 200.5),
    ),
}
ZONELESS = ("campbell_toa5", "windographer", "iem_asos", "sam_srw", "eccc_hourly", "windpro", "nrg_explorer")
